// An action is a callback that changes something. They go one at a time, and a double click is one action.
import { closest, halfTyped, idInPage, labelOf, REDRAW, redraw, setProps, tell } from "./dash.js";
import * as drafts from "./drafts.js";
import * as typed from "./typed.js";

export const HALF_TYPED_DATE = "The recording date is incomplete: finish it or clear it, then try again.";
const CLICK = { bubbles: true, cancelable: true };
const MOST_START_MS = 1000;

/** The action that is on its way, or whose page is. @type {{ path: string, isAnswered: boolean } | null} */
let pending = null;
/** For each case, the revision that this tab's last action left it at. @type {Map<string, number>} */
const savedRevisions = new Map();
/** What waits for its turn. @type {(() => boolean)[]} */
const waiting = [];
/** It runs while Dash has yet to send what was asked of it. @type {ReturnType<typeof setTimeout> | undefined} */
let starting;

export function start() {
  globalThis.addEventListener("click", guardClick, true);
  for (const type of ["popstate", "_dashprivate_pushstate"]) globalThis.addEventListener(type, showBusy);
}

const isBusy = () => pending?.path === location.pathname;

function showBusy() {
  document.body.classList.toggle("busy", isBusy());
  startNext();
}

/**
 * Do something once no action is on its way, and after all that was asked for before it.
 * @param {() => boolean} act which returns whether it has started an action
 */
export function whenFree(act) {
  if (document.querySelector(".toast.problem")) setProps("toast", { children: null }); // as a click on a button does
  waiting.push(act);
  startNext();
}

function startNext() {
  while (!isBusy() && !starting && waiting.length) {
    if (!waiting.shift()?.()) continue;
    starting = setTimeout(() => {
      starting = undefined;
      startNext();
    }, MOST_START_MS);
  }
}

/** Press a button in its turn, since keys come faster than answers. @param {() => HTMLElement | null} find */
export function pressWhenFree(find) {
  whenFree(() => {
    const button = find();
    return Boolean(button?.matches(":enabled") && button.dispatchEvent(new MouseEvent("click", CLICK)));
  });
}

/** @param {MouseEvent} event */
function guardClick(event) {
  const button = closest(event, ".action");
  // A second click may land on what the first one drew, such as the next case's link to the one after.
  const isSecondClick = event.detail > 1 && closest(event, ".action, a");
  const question = button?.dataset.confirm;
  if (isSecondClick || (button && (isBusy() || starting)) || (question && !confirm(question))) {
    event.preventDefault();
    event.stopPropagation();
  }
}

/** Return whether a callback is an action: one that draws nothing itself. @param {CallbackRequest} asked */
export function isAction(asked) {
  return ![asked.outputs ?? []].flat().length;
}

/**
 * Send an action and return its answer, or null if it was held back.
 * @param {CallbackRequest} asked @param {CaseKey | undefined} key @param {() => Promise<CallbackAnswer | null>} send
 */
export async function run(asked, key, send) {
  const state = (asked.state ?? []).flat();
  if (!wasPressed(asked) || isBusy() || !isComplete(state)) return null;
  if (key && key.revision < (savedRevisions.get(key.id) ?? 0)) {
    redraw(); // it repeats an action that has worked, from a page that does not show that yet
    return null;
  }
  const scopes = state.map(({ id }) => document.getElementById(idInPage(id))?.closest("[data-keep]"));
  const form = scopes.find(Boolean)?.getAttribute("data-keep");
  const own = { path: location.pathname, isAnswered: false };
  pending = own;
  clearTimeout(starting);
  starting = undefined;
  showBusy();
  let answer = null;
  try {
    await drafts.save();
    answer = await send();
    if (answer) noteSaved(key, key?.id ?? form ?? "", asked, answer);
    const isDeleted = asked.changedPropIds.includes("case-delete.n_clicks") && answer?.sideUpdate?.address;
    if (isDeleted) typed.entries().filter(({ scope }) => scope === key?.id).forEach(typed.forget);
    const goesTo = String(answer?.sideUpdate?.address?.href ?? own.path);
    if (!goesTo.startsWith(own.path)) delete answer?.sideUpdate?.[REDRAW]; // another page is drawn in its place
    return answer;
  } finally {
    own.isAnswered = true;
    const pageFollows = isBusy() && (answer?.sideUpdate?.[REDRAW] || answer?.sideUpdate?.address);
    if (pending === own && !pageFollows) pageIsDrawn();
  }
}

export function pageIsDrawn() {
  const own = pending;
  // Dash needs a moment to put the answer on the screen.
  setTimeout(() => {
    if (own?.isAnswered && pending === own) pending = null;
    showBusy();
  }, 50);
}

/** Dash also runs a callback when its button first appears. @param {CallbackRequest} asked */
function wasPressed(asked) {
  return asked.inputs.flat().some(({ id, property, value }) => {
    return value && asked.changedPropIds.includes(`${idInPage(id)}.${property}`);
  });
}

/** @param {DashValue[]} state */
function isComplete(state) {
  const box = halfTyped(state.map(({ id }) => idInPage(id)));
  if (box) {
    tell(HALF_TYPED_DATE.replace("recording date", labelOf(box.id).toLowerCase()), { problem: true });
    box.focus();
  }
  return !box;
}

/** @param {CaseKey | undefined} key @param {string} scope @param {CallbackRequest} asked @param {CallbackAnswer} answer */
function noteSaved(key, scope, asked, answer) {
  const saved = /** @type {{ saved?: number | null } | undefined} */ (answer.sideUpdate?.[REDRAW]?.data)?.saved;
  if (typeof saved !== "number") return;
  if (key) {
    savedRevisions.set(key.id, saved);
    const sent = asked.inputs.flat()[0].value;
    document.dispatchEvent(new CustomEvent("eegdash-saved", { detail: { id: key.id, sent } })); // for the viewer
  }
  for (const { id, value } of (asked.state ?? []).flat()) {
    const hasNewerText = !typed.forgetIfSent(scope, idInPage(id), value);
    if (hasNewerText) delete answer.sideUpdate?.[idInPage(id)]; // or emptying the box would take it
  }
}
