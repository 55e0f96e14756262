// What is entered on a page while its next drawing is on its way is carried over to that drawing.
// It is held in memory only, so it can be a password. The other fields of a kept form are typed.js's.
import { idInPage, setProps } from "./dash.js";

/** @typedef {Map<string, string>} Values each control's value as JSON, by its id in the page */

const CONTROLS = ["Input", "Textarea", "RadioItems", "Checklist", "Dropdown", "Slider"];
const MOST_FRAMES = 120;
/** The page on the screen. @type {{ path: string, search: string, controls: DashComponent[] }} */
let shown = { path: "", search: "", controls: [] };
/** What its controls held when the wait for the next one began. @type {Values | null} */
let before = null;

const idOf = (/** @type {DashComponent} */ control) => /** @type {DashId} */ (control.props.id);
const pageContents = () => dash_component_api.getLayout("page")?.props.children;

/** Return what the controls on the screen hold now. @returns {Values} */
export function values() {
  const found = new Map();
  for (const control of shown.controls) {
    const id = idInPage(idOf(control));
    const box = document.getElementById(id);
    if (!box) continue;
    // Dash hears of a text only after a pause.
    const isText = box instanceof HTMLInputElement || box instanceof HTMLTextAreaElement;
    const value = isText ? box.value : dash_component_api.getLayout(idOf(control))?.props.value;
    found.set(id, JSON.stringify(value ?? null));
  }
  return found;
}

/** Note that a drawing is awaited, unless one is already. @param {Values} since what the controls held at that time */
export function beginWait(since) {
  before ??= since;
}

export function endWait() {
  before = null;
}

/** Give a page that has arrived, and that Dash is about to show, what was entered during the wait. */
export function carryOver(/** @type {unknown} */ page) {
  const [now, earlier] = [values(), shown];
  shown = { path: location.pathname, search: location.search, controls: controlsIn(page, false) };
  if (earlier.path !== shown.path) return;
  for (const control of shown.controls) {
    const id = idInPage(idOf(control));
    const entered = now.get(id);
    // At another address, a password box is another account's.
    const isAnothers = control.props.type === "password" && earlier.search !== shown.search;
    // A wait can begin before the last page is on the screen, so what that page brought was not entered.
    const drawn = earlier.controls.find((each) => idInPage(idOf(each)) === id)?.props.value;
    const isNew = entered !== before?.get(id) && entered !== JSON.stringify(drawn ?? null);
    if (entered !== undefined && isNew && !isAnothers) enter(control, JSON.parse(entered));
  }
}

/** @param {DashComponent} control @param {unknown} value */
function enter(control, value) {
  const { options } = control.props;
  const isOffered = (/** @type {unknown} */ each) =>
    !Array.isArray(options) || options.some((option) => (option?.value ?? option) === each);
  if (control.type === "Input" || control.type === "Textarea") control.props.value = value;
  // Set afterwards, so that Dash draws the figures that follow from it.
  else if ([value].flat().every(isOffered)) onceShown(() => setProps(idOf(control), { value }));
}

/** @param {() => void} act */
function onceShown(act, outgoing = pageContents(), frames = MOST_FRAMES) {
  const isShown = pageContents() !== outgoing;
  if (frames) requestAnimationFrame(isShown ? act : () => onceShown(act, outgoing, frames - 1));
}

/** @param {unknown} node @param {boolean} isKept @returns {DashComponent[]} */
function controlsIn(node, isKept) {
  if (Array.isArray(node)) return node.flatMap((child) => controlsIn(child, isKept));
  if (!(node && typeof node === "object" && "props" in node)) return [];
  const component = /** @type {DashComponent} */ (node);
  const { type, props } = component;
  if (CONTROLS.includes(type)) return props.id && (!isKept || props.type === "password") ? [component] : [];
  return controlsIn(props.children, isKept || Boolean(props["data-keep"]));
}
