// What each key does. A button with data-viewer does the same as the key that it names.
import { pressWhenFree, whenFree } from "../actions.js";
import { idInPage, setProps, tell } from "../dash.js";
import { ask, button, element, field } from "../dialogs.js";
import { box, clock, control, focusTraces, isOnPage, list } from "./controls.js";
import * as layout from "./layout.js";
import * as montages from "./montages.js";
import * as settings from "./settings.js";

/** @typedef {import("./viewer.js").Viewer} Viewer */
/** @typedef {Record<string, (viewer: Viewer) => void>} Commands */

/** Those that go on for as long as their key is held. @type {Commands} */
export const REPEATING = {
  ArrowLeft: (viewer) => viewer.moveTo(viewer.start - 1),
  ArrowRight: (viewer) => viewer.moveTo(viewer.start + 1),
  PageUp: (viewer) => viewer.moveTo(viewer.start - viewer.view.seconds),
  PageDown: (viewer) => viewer.moveTo(viewer.start + viewer.view.seconds),
  ArrowUp: (viewer) => choose(viewer, "gain", list("gain").selectedIndex - 1),
  ArrowDown: (viewer) => choose(viewer, "gain", list("gain").selectedIndex + 1),
  "Shift+ArrowRight": ({ selection }) => selection.extend(1, 0),
  "Shift+ArrowLeft": ({ selection }) => selection.extend(-1, 0),
  "Shift+PageDown": ({ selection, view }) => selection.extend(view.seconds, 0),
  "Shift+PageUp": ({ selection, view }) => selection.extend(-view.seconds, 0),
  "Shift+ArrowDown": ({ selection }) => selection.extend(0, 1),
  "Shift+ArrowUp": ({ selection }) => selection.extend(0, -1),
  ...bothWays("f", stepToFinding),
  ...bothWays("m", (viewer, by) => jump(viewer, viewer.config.events.map(({ at }) => at), by, "mark or note")),
  ...bothWays("l", (viewer, by) => jump(viewer, leftOutStarts(viewer.config), by, "left-out stretch")),
};

/** @type {Commands} */
export const COMMANDS = {
  ...REPEATING,
  Home: (viewer) => viewer.moveTo(0),
  End: (viewer) => viewer.moveTo(viewer.config.window[1]),
  ...Object.fromEntries(Array.from({ length: 9 }, (_, n) => [n + 1, (viewer) => chooseMontage(viewer, n)])),
  ...bothWays("t", (viewer, by) => turn(viewer, "low", by)),
  ...bothWays("h", (viewer, by) => turn(viewer, "high", by)),
  ...bothWays("k", (viewer, by) => turn(viewer, "notch", by)),
  ...bothWays("d", (viewer, by) => turn(viewer, "seconds", by)),
  c: (viewer) => turn(viewer, "signal", 1),
  e: montages.edit,
  s: layout.toggleSpectrogram,
  z: layout.toggleFullScreen,
  r: layout.goToForm,
  "Shift+r": layout.shutPanel,
  panel: layout.togglePanel,
  Escape: ({ selection }) => selection.clear(),
  "?": toggleHelp,
  x: (viewer) => ruleOnStretch(viewer, "leave_out"),
  u: (viewer) => press(viewer, { overrule: "undo", place: "head" }),
  j: () => /** @type {HTMLElement | null} */ (document.querySelector(".tabs a.push"))?.click(),
  v: (viewer) => checkFinding(viewer, "confirmed"),
  "Shift+v": (viewer) => checkFinding(viewer, "dismissed"),
  a: () => box("note").select(),
  note: addNote,
  n: selectNextNote,
  Delete: removeNote,
  p: addPage,
};

/** Return a command that steps on with a key, and back with Shift. */
function bothWays(/** @type {string} */ key, /** @type {(viewer: Viewer, by: number) => void} */ step) {
  /** @type {Commands} */
  const commands = { [key]: (viewer) => step(viewer, 1), [`Shift+${key}`]: (viewer) => step(viewer, -1) };
  return commands;
}

/** Keep what a list now shows, and draw it. @param {Viewer} viewer @param {string} name */
export function applySetting(viewer, name) {
  if (settings.LISTS.includes(name)) settings.set(name, list(name).value);
  viewer.selection.followPage();
  viewer.redraw();
}

/** @param {Viewer} viewer @param {string} name @param {number} place */
function choose(viewer, name, place) {
  const select = list(name);
  if (select.disabled || !select.options[place]) return;
  select.selectedIndex = place;
  applySetting(viewer, name);
}

/** Go round a list's choices. @param {Viewer} viewer @param {string} name @param {number} by */
function turn(viewer, name, by) {
  const { selectedIndex, length } = list(name);
  choose(viewer, name, (selectedIndex + by + length) % length);
}

/** @param {Viewer} viewer @param {number} place */
function chooseMontage(viewer, place) {
  const option = list("montage").options[place];
  if (option?.disabled) viewer.selection.tell(`This recording lacks the electrodes for “${option.text}”.`);
  else choose(viewer, "montage", place);
}

/** Show a page of the report, or a note. @param {Viewer} viewer @param {number} start @param {string} [montage] */
export function showPage(viewer, start, montage) {
  const place = [...list("montage").options].findIndex(({ value }) => value === montage);
  if (place >= 0) chooseMontage(viewer, place);
  viewer.moveTo(Math.floor(start));
  focusTraces();
}

/** Go to the next of some times, a second in from the page's edge. */
function jump(/** @type {Viewer} */ viewer, /** @type {number[]} */ times, /** @type {number} */ by, what = "") {
  const starts = times.map((time) => Math.floor(time) - 1).filter((start) => by * (start - viewer.start) > 0.5);
  const before = viewer.start;
  if (starts.length) viewer.moveTo(by > 0 ? Math.min(...starts) : Math.max(...starts));
  if (viewer.start === before) viewer.selection.tell(`There is no ${by > 0 ? "later" : "earlier"} ${what}.`);
}

/** @param {Viewer} viewer @param {number} by */
function stepToFinding(viewer, by) {
  const spans = viewer.config.findings.filter(({ check }) => check !== "dismissed").flatMap(({ spans }) => spans);
  const isOnOne = spans.some((span) => isOnPage(viewer.view, span));
  jump(viewer, spans.map(([start]) => start), by, isOnOne ? "finding than the one on this page" : "finding");
}

/** @param {ViewerConfig} config */
function leftOutStarts({ epochs }) {
  return epochs.filter(({ isLeftOut, label }, n) => isLeftOut && epochs[n - 1]?.label !== label).map(({ start }) =>
    start
  );
}

function toggleHelp() {
  const help = /** @type {HTMLDialogElement} */ (control("keys"));
  if (help.open) return help.close();
  help.showModal();
  control("keys-shut").focus();
}

/** @param {Viewer} viewer @param {DashId} id a button's */
function press(viewer, id) {
  pressWhenFree(() => viewer.isOpen ? document.getElementById(idInPage(id)) : null);
}

/** Hand a request to web/case/traces.py. @param {Viewer} viewer @param {string} store @param {DashProps} data */
function request(viewer, store, data) {
  whenFree(() => {
    if (viewer.isOpen) setProps(`traces-${store}`, { data: { ...data, sent: Date.now() } });
    return viewer.isOpen;
  });
}

/** @param {Viewer} viewer @param {string} action */
export function ruleOnStretch(viewer, action) {
  request(viewer, "ruling", { action, ...viewer.selection.times });
}

/** Rule on a finding on this page, the first that has no ruling. @param {Viewer} viewer @param {string} check */
function checkFinding(viewer, check) {
  const here = viewer.config.findings.filter(({ spans }) => spans.some((span) => isOnPage(viewer.view, span)));
  const finding = here.find((each) => !each.check) ?? here.find((each) => each.check !== check);
  if (finding) press(viewer, { check, finding: finding.key });
  else viewer.selection.tell(`This page has no finding to be ${check}.`);
}

/** @param {Viewer} viewer */
function addNote(viewer) {
  request(viewer, "adding", { text: box("note").value, pageStart: viewer.start, ...viewer.selection.times });
  focusTraces();
}

/** @param {Viewer} viewer */
function selectNextNote({ selection }) {
  const notes = selection.notesOnPage;
  selection.selectNote(notes[(notes.findIndex(({ number }) => number === selection.clickedNote) + 1) % notes.length]);
}

/** @param {Viewer} viewer */
function removeNote(viewer) {
  const { note } = viewer.selection;
  if (note?.question && !confirm(note.question)) return;
  request(viewer, "removing", { number: note?.number ?? -1, revision: viewer.config.revision });
}

/** Ask for a caption, and put the page in the report as it is shown. @param {Viewer} viewer */
function addPage(viewer) {
  const { config, view: { start, seconds, montage, signal, polarity, low, high, notch } } = viewer;
  if (!config.isReviewer || config.isFrozen) return;
  const before = config.pages.find((page) => page.start === start && page.montage === montage);
  if (!before && config.pages.length >= config.mostPages) {
    const text = `Your report already has ${config.mostPages} pages of traces: remove one at the foot of the form.`;
    return tell(text, { problem: true });
  }
  const caption = element("input", { value: before?.caption ?? "", maxLength: 200 });
  const time = clock(config, start);
  const page = { start, seconds, time, montage, cleaned: signal === "cleaned", is_flipped: polarity < 0 };
  const add = () => request(viewer, "reporting", { ...page, filters: { low, high, notch }, caption: caption.value });
  ask(`The page from ${time}`, [field("Caption (optional)", caption)], [button("Put it in the report", add)]);
}
