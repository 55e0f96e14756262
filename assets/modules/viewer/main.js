// Starts a viewer whenever the Traces tab is drawn, and hands it the keys, the mouse and each change to its case.
import { closest } from "../dash.js";
import { applySetting, COMMANDS, REPEATING, ruleOnStretch, showPage } from "./commands.js";
import { box, control, focusTraces } from "./controls.js";
import * as layout from "./layout.js";
import * as pointer from "./pointer.js";
import { Viewer } from "./viewer.js";

const FIELDS = "input, textarea, select, .dash-dropdown, .dash-dropdown-content";
/** @type {Viewer | null} */
let latest = null;
/** The canvas's attributes as the viewer last had them. */
let followed = "";
let usedPointer = false;
let watching = new AbortController();

const current = () => latest?.isOpen ? latest : null;

/**
 * @template {keyof DocumentEventMap} Type
 * @param {Type} type @param {(viewer: Viewer, event: DocumentEventMap[Type]) => void} handle
 */
function whileOpen(type, handle) {
  document.addEventListener(type, (event) => latest?.isOpen && handle(latest, event));
}

export function start() {
  const changes = { childList: true, subtree: true, attributeFilter: ["data-config", "data-analysing"] };
  new MutationObserver(followPage).observe(document.body, changes);
  whileOpen("keydown", onKey);
  whileOpen("click", onClick);
  whileOpen("pointerdown", onPress);
  whileOpen("input", ({ selection }, event) => closest(event, "#traces-from, #traces-to") && selection.show(null));
  whileOpen("change", (viewer, event) => {
    const select = closest(event, ".setting select");
    if (!select) return;
    if (usedPointer) focusTraces(); // or the arrow keys would go on changing this setting
    applySetting(viewer, select.id.replace("traces-", ""));
  });
  whileOpen("focusin", (_, event) => {
    const field = closest(event, ".draft :is(input, textarea)");
    if (field) layout.noteLastField(field);
  });
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || layout.leaveFullScreen());
  document.addEventListener("eegdash-signing", () => current() && layout.openPanel());
  // A selection that has been acted on is cleared. After a refusal it stays, to be tried again.
  document.addEventListener("eegdash-saved", (event) => {
    const { id, sent } = /** @type {CustomEvent<{ id: string, sent?: DashProps }>} */ (event).detail;
    const viewer = current();
    if (viewer?.config.id === id && sent?.from === viewer.selection.times.from) viewer.selection.clear();
  });
  // For the tests and the benchmarks, which hold what is drawn against the file.
  Object.defineProperty(Reflect.get(globalThis, "eegdash"), "viewer", { get: () => current() ?? {} });
}

function followPage() {
  const canvas = control("page");
  if (!(canvas instanceof HTMLCanvasElement)) {
    if (!location.search.includes("tab=traces")) layout.leaveFullScreen();
    return;
  }
  const { config: written = "", analysing } = canvas.dataset;
  if (canvas === latest?.canvas && followed === written + analysing) return;
  followed = written + analysing;
  const config = JSON.parse(written);
  if (canvas !== latest?.canvas || config.id !== latest.config.id) latest = mount(canvas, config);
  latest.update(config);
}

/** @param {HTMLCanvasElement} canvas @param {ViewerConfig} config */
function mount(canvas, config) {
  const viewer = new Viewer(canvas, config);
  watching.abort();
  watching = new AbortController();
  const { signal } = watching;
  canvas.addEventListener("wheel", (event) => pointer.turnWheel(viewer, event), { passive: false, signal });
  const sizes = new ResizeObserver(() => viewer.redraw());
  sizes.observe(canvas);
  signal.addEventListener("abort", () => sizes.disconnect());
  layout.show();
  return viewer;
}

/** Return a key as the commands name it. A digit is known by its place, since some keyboards need Shift for it. */
function nameOf(/** @type {KeyboardEvent} */ { key, code, shiftKey }) {
  if (key === "?") return key;
  if (code.startsWith("Digit")) return code.slice(-1);
  const name = key.length === 1 ? key.toLowerCase() : key;
  return shiftKey ? `Shift+${name}` : name;
}

/** @param {Viewer} viewer @param {KeyboardEvent} event */
function onKey(viewer, event) {
  usedPointer = false;
  if (event.altKey || event.ctrlKey || event.metaKey || event.isComposing) return;
  let name = nameOf(event);
  const dialog = document.querySelector("dialog[open]");
  if (dialog && !(dialog === control("keys") && name === "?")) return;
  if (closest(event, FIELDS)) {
    if (closest(event, ".dash-dropdown-content")) return;
    if (name === "Escape") return focusTraces();
    if (name === "Enter" && event.target === box("note")) name = "note";
    else if (!["PageUp", "PageDown"].includes(name)) return;
  }
  if (!Object.hasOwn(COMMANDS, name)) return;
  event.preventDefault();
  if (!event.repeat || name in REPEATING) COMMANDS[name](viewer);
}

/** @param {Viewer} viewer @param {MouseEvent} event */
function onClick(viewer, event) {
  const { viewer: name, ruling, goTo, pageAt, montage } = closest(event, "button")?.dataset ?? {};
  if (ruling) ruleOnStretch(viewer, ruling);
  if (name) COMMANDS[name](viewer);
  if (goTo) viewer.moveTo(Math.floor(Number(goTo)) - 1);
  if (pageAt) showPage(viewer, Number(pageAt), montage);
}

/** @param {Viewer} viewer @param {PointerEvent} press */
function onPress(viewer, press) {
  usedPointer = true;
  if (press.button) return;
  if (press.target === viewer.canvas) pointer.pressOnPage(viewer, press);
  if (press.target === control("overview")) pointer.pressOnOverview(viewer, control("overview"), press);
}
