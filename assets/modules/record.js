// A case can be signed again, or overtaken, while its page is open. What is copied from it must be what stands now.
import { closest, redraw, tell } from "./dash.js";
import { request } from "./session.js";

const CHANGED = "This report has changed since the page was drawn, so nothing was copied. Read it, then copy again.";
const BUTTON = "[data-record]";

export function start() {
  globalThis.addEventListener("click", copyIfCurrent, true);
  globalThis.addEventListener("focus", async () => {
    const button = document.querySelector(BUTTON);
    if (button instanceof HTMLElement && !(await isCurrent(button)) && button.isConnected) redraw();
  });
}

/** @param {MouseEvent} event */
async function copyIfCurrent(event) {
  const button = closest(event, BUTTON);
  if (!button || button.dataset.isChecked) return;
  event.stopPropagation();
  const isStillTrue = await isCurrent(button);
  if (!button.isConnected) return;
  if (!isStillTrue) {
    redraw();
    return tell(CHANGED, { problem: true });
  }
  button.dataset.isChecked = "yes";
  button.click(); // assets/page.js copies it
  delete button.dataset.isChecked;
}

/** @param {HTMLElement} button */
async function isCurrent(button) {
  const response = await request(button.dataset.record ?? "");
  return response.ok && (await response.json()).text === button.dataset.copy;
}
