// Sends a trial recording to be checked, and shows the answer. web/check.py draws the page.
import { closest, offerFiles, paragraph, setProps, tell } from "./dash.js";
import { postFiles, Refusal, signInAgain } from "./session.js";

const FIELDS = ["sampling_hz", "labels"];
/** The files of the newest check. An answer about any others is out of date. @type {File[]} */
let newest = [];
/** The fields that those files were found to need. What was typed is for no other file. @type {string[]} */
let needed = [];

export function start() {
  offerFiles("check-picker", (files) => check(files));
  document.addEventListener("drop", ({ dataTransfer }) => {
    const hasFolder = [...dataTransfer?.items ?? []].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (!hasFolder) check([...dataTransfer?.files ?? []]);
    else if (document.getElementById("check-zone")) {
      tell("Drop the recording's files, not their folder.", { problem: true });
    }
  });
  document.addEventListener("click", (event) => closest(event, "#check-again") && check([...newest], needed));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && closest(event, "[id^=check-needs]")) check([...newest], needed);
  });
}

/** @param {File[]} files @param {string[]} fields */
async function check(files, fields = []) {
  const zone = document.getElementById("check-zone");
  if (!zone || !files.length) return;
  newest = files;
  askFor(fields);
  show(paragraph({ children: `Checking ${files[0].name}…`, className: "quiet" }));
  let answer;
  try {
    const given = Object.fromEntries(fields.map((name) => [name, typed(name)]));
    answer = await postFiles("/check/files", files, given, () => {});
  } catch (error) {
    if (error instanceof Refusal && error.status === 401 && zone.isConnected) return signInAgain();
    const advice = error instanceof Error ? error.message : String(error);
    answer = { advice, shown: paragraph({ children: advice, className: "notice problem" }) };
  }
  // An answer that has lost its place may still be urgent.
  if (newest !== files || !zone.isConnected) return tell(`The check of ${files[0].name}: ${answer.advice}`);
  if (FIELDS.includes(answer.needs) && !fields.includes(answer.needs)) {
    askFor([...fields, answer.needs]);
    if (typed(answer.needs)) return await check(files, needed);
  }
  show(answer.shown);
}

/** @param {string[]} fields */
function askFor(fields) {
  needed = fields;
  for (const name of FIELDS) setProps(`check-needs-${name}`, { hidden: !fields.includes(name) });
  setProps("check-again", { hidden: !fields.length });
}

/** @param {string} name */
function typed(name) {
  return /** @type {HTMLInputElement} */ (document.getElementById(`check-${name}`)).value;
}

/** @param {unknown} children */
function show(children) {
  setProps("check-answer", { children });
}
