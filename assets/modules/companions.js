// Sends a file that a case's recording lacks. web/case/side_files.py draws the place for it.
import { closest, offerFiles, redraw, tell } from "./dash.js";
import { postFiles, Refusal } from "./session.js";

let isSending = false;

export function start() {
  offerFiles("companion-picker", (files, input) => send(input.closest("[data-send-to]"), files));
  document.addEventListener("drop", (event) => {
    send(closest(event, "[data-send-to]"), [...event.dataTransfer?.files ?? []]);
  });
}

/** @param {Element | null} zone @param {File[]} files */
async function send(zone, files) {
  const address = zone?.getAttribute("data-send-to");
  if (!zone || !address || !files.length || isSending) return;
  const [path, heading] = [location.pathname, document.querySelector("h1")?.textContent];
  const bar = zone.appendChild(Object.assign(document.createElement("progress"), { ariaLabel: "Uploading" }));
  const say = (/** @type {string} */ text, problem = false) => {
    tell(path === location.pathname ? text : `On the page that you left (${heading}): ${text}`, { problem });
  };
  isSending = true;
  let isPageOld = true;
  try {
    await postFiles(address, files, {}, (share) => (bar.value = share));
    say(`Added ${files.map(({ name }) => name).join(", ")}.`);
  } catch (error) {
    isPageOld = error instanceof Refusal && [401, 409].includes(error.status);
    say(error instanceof Error ? error.message : String(error), true);
  }
  isSending = false;
  bar.remove();
  if (isPageOld && path === location.pathname) redraw();
}
