// Sends a trial recording to be checked, and shows the answer. web/check.py draws the page.
import { closest, offerFiles, paragraph, setProps, tell } from "./dash.js";
import { postFiles } from "./session.js";

const FIELDS = ["sampling_hz", "assign"];
/** The files of the newest check. An answer about any others is out of date. @type {File[]} */
let newest = [];

export function start() {
  offerFiles("check-picker", (files) => check(files));
  document.addEventListener("drop", ({ dataTransfer }) => {
    const hasFolder = [...dataTransfer?.items ?? []].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (!hasFolder) check([...dataTransfer?.files ?? []]);
    else if (document.getElementById("check-zone")) {
      tell("Drop the recording's files, not their folder.", { problem: true });
    }
  });
  document.addEventListener("click", (event) => closest(event, "#check-again") && check([...newest]));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && closest(event, "[id^=check-needs]")) check([...newest]);
  });
}

/** @param {File[]} files */
async function check(files) {
  const zone = document.getElementById("check-zone");
  if (!zone || !files.length) return;
  newest = files;
  show(paragraph({ children: `Checking ${files[0].name}…`, className: "quiet" }));
  let answer;
  try {
    answer = await postFiles("/check/files", files, typedFields(), () => {});
  } catch (error) {
    const advice = error instanceof Error ? error.message : String(error);
    answer = { advice, shown: paragraph({ children: advice, className: "notice problem" }) };
  }
  // An answer that has lost its place may still be urgent.
  if (newest !== files || !zone.isConnected) return tell(`The check of ${files[0].name}: ${answer.advice}`);
  show(answer.shown);
  if (answer.needs) {
    setProps(`check-needs-${answer.needs}`, { hidden: false });
    setProps("check-again", { hidden: false });
  }
}

function typedFields() {
  const valueOf = (/** @type {string} */ name) => {
    return /** @type {HTMLInputElement} */ (document.getElementById(`check-${name}`)).value;
  };
  return Object.fromEntries(FIELDS.map((name) => [name, valueOf(name)]));
}

/** @param {unknown} children */
function show(children) {
  setProps("check-answer", { children });
}
