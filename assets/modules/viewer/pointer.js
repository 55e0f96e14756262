// The mouse on the two canvases: a click or a drag selects on the page and moves in the overview, and the wheel moves.
import { timeInOverview } from "./overview.js";

/** @typedef {import("./viewer.js").Viewer} Viewer */
const LEAST_DRAG_PIXELS = 3;
// A notch of the wheel, in pixels and in lines.
const [NOTCH_PIXELS, NOTCH_LINES] = [100, 3];
let notches = 0;

/** @param {Viewer} viewer @param {PointerEvent} press */
export function pressOnPage({ drawn, view, config, canvas, selection }, press) {
  if (!drawn) return;
  const bounds = canvas.getBoundingClientRect();
  const timeAt = (/** @type {PointerEvent} */ { clientX }) => {
    const seconds = Math.max(0, Math.min((clientX - bounds.left - drawn.left) / drawn.perSecond, view.seconds));
    return Math.min(drawn.start + seconds, config.window[1]);
  };
  const [x, y] = [press.clientX - bounds.left, press.clientY - bounds.top];
  const away = drawn.rows.map(({ y0 }) => Math.abs(y - y0));
  const [anchor, row] = [timeAt(press), away.indexOf(Math.min(...away))];
  const clicked =
    drawn.notes.find(({ left, right, top, bottom }) => x >= left && x <= right && y >= top && y <= bottom) ??
      drawn.notes.find(({ line }) => Math.abs(line - x) <= 2 * LEAST_DRAG_PIXELS);
  drag(press, (event) => {
    const isDrag = Math.abs(event.clientX - press.clientX) >= LEAST_DRAG_PIXELS;
    const end = isDrag ? timeAt(event) : anchor;
    if (clicked && !isDrag) selection.selectNote(clicked.note);
    else selection.show({ from: Math.min(anchor, end), to: Math.max(anchor, end), row });
  }, () => selection.fillBoxes());
}

/** @param {Viewer} viewer @param {HTMLElement} overview @param {PointerEvent} press */
export function pressOnOverview(viewer, overview, press) {
  const { left } = overview.getBoundingClientRect();
  drag(press, ({ clientX }) => {
    viewer.moveTo(timeInOverview(overview, viewer.config, clientX - left) - viewer.view.seconds / 2);
  });
}

/** @param {Viewer} viewer @param {WheelEvent} event */
export function turnWheel(viewer, event) {
  event.preventDefault();
  notches += (event.deltaX || event.deltaY) / (event.deltaMode ? NOTCH_LINES : NOTCH_PIXELS);
  viewer.moveTo(viewer.start + Math.trunc(notches));
  notches %= 1;
}

/** @param {PointerEvent} press @param {(event: PointerEvent) => void} follow @param {() => void} [finish] */
function drag(press, follow, finish) {
  const canvas = /** @type {HTMLElement} */ (press.target);
  const dragging = new AbortController();
  const { signal } = dragging;
  document.addEventListener("pointermove", (event) => canvas.isConnected && follow(event), { signal });
  for (const end of ["pointerup", "pointercancel"]) {
    document.addEventListener(end, () => {
      dragging.abort();
      if (canvas.isConnected) finish?.();
    }, { signal });
  }
  follow(press);
}
