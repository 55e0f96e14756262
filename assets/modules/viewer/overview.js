// Draws the whole recording: its spectrogram over each epoch's state. Folded, it is a strip with no scales.
import { clock } from "./controls.js";
import { ASIDE, EVENTS, INK, LEFT, MUTED, Pen, RIGHT, STATES } from "./pen.js";

const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];
const [TOP, STATE_HEIGHT, AXIS_HEIGHT, FOLDED_AXIS_HEIGHT] = [5, 7, 18, 3];
const LEAST_UNFOLDED_HEIGHT = 60;

/** Return a spectrogram as a picture with a pixel for each shade, if it has any. @param {Spectrogram} spectrogram */
export function pictureOf({ shades, hz }) {
  const bytes = Uint8Array.from(atob(shades), (letter) => letter.charCodeAt(0));
  if (!bytes.length) return null;
  const image = new ImageData(bytes.length / hz.length, hz.length);
  bytes.forEach((shade, n) => {
    const place = Math.min((shade / 255) * (VIRIDIS.length - 1), VIRIDIS.length - 1.001);
    const [below, above] = VIRIDIS.slice(Math.floor(place));
    const colour = below.map((value, part) => value + (above[part] - value) * (place % 1));
    const [row, column] = [hz.length - 1 - (n % hz.length), Math.floor(n / hz.length)];
    image.data.set([...colour, 255], 4 * (row * image.width + column));
  });
  const picture = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  picture.getContext("2d")?.putImageData(image, 0, 0);
  return picture;
}

/** Return the time at a pixel. @param {HTMLElement} canvas @param {ViewerConfig} config @param {number} x */
export function timeInOverview(canvas, { window: [first, last] }, x) {
  return first + ((x - LEFT) / (canvas.clientWidth - LEFT - RIGHT)) * (last - first);
}

/**
 * @param {HTMLCanvasElement} canvas @param {ViewerConfig} config @param {PageView} view
 * @param {Spectrogram} spectrogram @param {HTMLCanvasElement | null} picture
 */
export function drawOverview(canvas, config, view, spectrogram, picture) {
  const pen = new Pen(canvas);
  const isUnfolded = pen.height >= LEAST_UNFOLDED_HEIGHT;
  const [first, last] = config.window;
  const perSecond = (pen.width - LEFT - RIGHT) / (last - first);
  const xOf = (/** @type {number} */ time) => LEFT + (time - first) * perSecond;
  const floor = pen.height - STATE_HEIGHT - (isUnfolded ? AXIS_HEIGHT : FOLDED_AXIS_HEIGHT);
  if (picture) {
    pen.context.drawImage(picture, LEFT, TOP, picture.width * spectrogram.column_seconds * perSecond, floor - TOP - 1);
  }
  if (isUnfolded) {
    drawFrequencies(pen, config, spectrogram, floor, perSecond);
    const step = [10, 30, 60, 120, 300].find((seconds) => seconds * perSecond > 55) ?? 600;
    for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
      pen.write(clock(config, time), xOf(time), pen.height - 7, MUTED, "center");
    }
  } else {
    pen.write(clock(config, first), LEFT - 6, pen.height / 2, MUTED, "right");
    pen.write(clock(config, Math.round(last)), pen.width - RIGHT + 5, pen.height / 2, MUTED);
  }
  for (const { spans, check } of config.findings) {
    for (const [from, to] of spans) {
      pen.box(check === "dismissed" ? ASIDE : STATES.pattern, xOf(from), 0, Math.max(xOf(to) - xOf(from), 2), TOP - 2);
    }
  }
  for (const { start, state, isLeftOut, isByHand } of config.epochs) {
    const [from, to] = [xOf(start), xOf(start + config.epochSeconds)];
    // Left-out epochs are half as tall, so the states differ by more than colour.
    pen.box(STATES[state], from, floor, to - from + 0.3, isLeftOut ? STATE_HEIGHT / 2 : STATE_HEIGHT);
    if (isByHand) pen.byHand(from, to, floor + STATE_HEIGHT, 3);
  }
  for (const { at, kind } of config.events) {
    if (at >= first && at <= last) pen.box(EVENTS[kind], xOf(at) - 1, 0, kind === "mark" ? 1 : 3, TOP);
  }
  const span = Math.max(Math.min(view.seconds, last - first) * perSecond, 3);
  for (const style of [{ strokeStyle: "#fff", lineWidth: 4 }, { strokeStyle: INK, lineWidth: 2 }]) {
    Object.assign(pen.context, style).strokeRect(xOf(view.start), TOP, span, floor + STATE_HEIGHT - TOP);
  }
}

/**
 * Draw the scale of frequencies, and a dot at each epoch's dominant one.
 * @param {Pen} pen @param {ViewerConfig} config @param {Spectrogram} spectrogram
 * @param {number} floor @param {number} perSecond
 */
function drawFrequencies(pen, config, { hz: lines }, floor, perSecond) {
  const yOf = (/** @type {number} */ hz) => floor - ((floor - TOP) * (hz - lines[0] + 0.25)) / (lines.length / 2);
  for (const hz of [4, 8, 12, 16]) {
    pen.write(`${hz} Hz`, LEFT - 6, yOf(hz), MUTED, "right");
    pen.box("#fff4", LEFT, Math.round(yOf(hz)), pen.width - LEFT - RIGHT, 1);
  }
  const every = Math.ceil(4 / (config.epochSeconds * perSecond));
  config.dominantHz.forEach((hz, n) => {
    const { start, state } = config.epochs[n];
    if (hz === null || state === "artefact" || n % every) return;
    const x = LEFT + (start + config.epochSeconds / 2 - config.window[0]) * perSecond;
    pen.box("#000", x - 2, yOf(hz) - 2, 4, 4);
    pen.box("#fff", x - 1, yOf(hz) - 1, 2, 2);
  });
  pen.write("▫ peak", pen.width - RIGHT + 5, yOf(10), MUTED);
  pen.write("State", pen.width - RIGHT + 5, floor + STATE_HEIGHT / 2, MUTED);
}
