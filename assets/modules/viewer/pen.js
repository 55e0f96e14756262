// What the viewer's two canvases share: colours, margins and plain strokes.
export const [INK, MUTED, GRID, ALARM, HAND, ASIDE] = [
  "#17212b",
  "#55626f",
  "#e1e6eb",
  "#a3231b",
  "#0072b2",
  "#9aa4ae",
];
/** @type {Record<string, string>} */
export const STATES = {
  used: INK,
  spare: "#9aa7b3",
  eyes_open: "#e0a800",
  drowsy: "#8f6fd0",
  artefact: "#b3403a",
  pattern: "#d1007a",
};
export const EVENTS = { mark: INK, finding: ALARM, note: HAND };
export const [LEFT, RIGHT] = [76, 56];
const FONT = '12px "Segoe UI", system-ui, -apple-system, "DejaVu Sans", sans-serif';

export class Pen {
  /** Clear a canvas, and fit it to its place on the screen. @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d", { alpha: false }));
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(this.context, { font: FONT, textBaseline: "middle", lineJoin: "bevel", lineWidth: 1 });
    this.box("#fff", 0, 0, this.width, this.height);
  }

  /** @param {string} colour @param {number} x @param {number} y @param {number} width @param {number} height */
  box(colour, x, y, width, height) {
    this.context.fillStyle = colour;
    this.context.fillRect(x, y, width, height);
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} textAlign */
  write(text, x, y, fillStyle = INK, textAlign = "left") {
    Object.assign(this.context, { fillStyle, textAlign }).fillText(text, x, y);
  }

  /** @param {string} text */
  widthOf(text) {
    return this.context.measureText(text).width;
  }

  /**
   * Mark a reviewer's change. It is hatched, so that it does not rest on its colour.
   * @param {number} from @param {number} to @param {number} y @param {number} height
   */
  byHand(from, to, y, height) {
    this.box(HAND, from, y, Math.max(to - from, 2), height);
    for (let x = from + 4; x < to - 2; x += 7) this.box("#fff", x, y, 2, height);
  }
}
