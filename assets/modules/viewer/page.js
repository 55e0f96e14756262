// Draws a page of EEG, negative up.
import { clock, isOnPage } from "./controls.js";
import { ASIDE, EVENTS, GRID, HAND, INK, LEFT, MUTED, Pen, RIGHT, STATES } from "./pen.js";

/** @type {Record<string, string>} */
const SIDES = { left: "#5b3a9e", right: "#11734b", midline: INK, other: "#8a4a00" };
const [TOP, BOTTOM] = [4, 20];
const PIXELS_PER_MM = 96 / 25.4;
// In rows: the gap between two chains, and the most that a trace may swing.
const [CHAIN_GAP, MOST_SWING] = [0.4, 8];
const [LABEL_HEIGHT, MOST_EVENTS] = [15, 40];

/** @typedef {{ pen: Pen, config: ViewerConfig, view: PageView, floor: number, xOf(time: number): number }} Sheet */

/**
 * Draw a page, and return where everything on it is.
 * @param {HTMLCanvasElement} canvas @param {ViewerConfig} config @param {PageView} view @param {FilteredRow[]} rows
 * @param {SelectedStretch | null} selection @param {TraceEvent | undefined} selectedNote
 * @returns {DrawnPage}
 */
export function drawPage(canvas, config, view, rows, selection, selectedNote) {
  const pen = new Pen(canvas);
  const perSecond = (pen.width - LEFT - RIGHT) / view.seconds;
  const xOf = (/** @type {number} */ time) => LEFT + Math.max(0, Math.min(time - view.start, view.seconds)) * perSecond;
  const sheet = { pen, config, view, floor: pen.height - BOTTOM, xOf };
  const epochs = config.epochs.filter(({ start }) => isOnPage(view, [start, start + config.epochSeconds]));
  drawStates(sheet, epochs);
  const every = Math.ceil(40 / perSecond);
  for (let second = Math.ceil(view.start); second <= view.start + view.seconds; second++) {
    pen.box(GRID, Math.round(xOf(second)), TOP, 1, sheet.floor - TOP);
    if (second % every === 0) pen.write(clock(config, second), xOf(second), pen.height - 8, MUTED, "center");
  }
  if (selection) {
    const [from, to] = [xOf(selection.from), xOf(selection.to)];
    pen.box(to > from ? `${HAND}26` : HAND, from, TOP, Math.max(to - from, 1), sheet.floor - TOP);
  }
  const placed = drawRows(sheet, rows, perSecond);
  labelStates(sheet, epochs);
  drawFindings(sheet);
  drawScale(sheet);
  return { rows: placed, start: view.start, left: LEFT, perSecond, notes: drawEvents(sheet, selectedNote) };
}

/** @param {Sheet} sheet @param {FilteredRow[]} rows @param {number} perSecond */
function drawRows({ pen, config, view, floor }, rows, perSecond) {
  const chains = [...new Set(rows.map((row) => row.chain))];
  const pitch = (floor - TOP) / (rows.length + CHAIN_GAP * (chains.length - 1) + 0.6);
  const placed = rows.map((row, place) => ({
    ...row,
    y0: TOP + pitch * (place + 0.9 + CHAIN_GAP * chains.indexOf(row.chain)),
    scale: row.side === "other" ? ownScale(row.samples, pitch) : PIXELS_PER_MM / view.gain,
  }));
  const { context } = pen;
  const [step, reach] = [perSecond / config.hz, MOST_SWING * pitch];
  context.save();
  context.beginPath();
  context.rect(0, TOP, pen.width, floor - TOP); // or large waves would hide the times
  context.clip();
  for (const { name, active, reference, side, samples, y0, scale } of placed) {
    const isAside = active in config.faults || (reference ?? "") in config.faults;
    const signed = side === "other" ? scale : scale * view.polarity;
    context.strokeStyle = isAside ? ASIDE : SIDES[side];
    context.beginPath();
    for (let n = 0; n < samples.length; n++) {
      context.lineTo(LEFT + n * step, y0 + Math.max(-reach, Math.min(samples[n] * signed, reach)));
    }
    context.stroke();
    pen.write(isAside ? `${name} ×` : name, LEFT - 6, y0, isAside ? MUTED : SIDES[side], "right");
  }
  context.restore();
  return placed;
}

/** Return the scale that fits a row, since ECG and EOG come in any unit and size. */
function ownScale(/** @type {Float32Array} */ samples, /** @type {number} */ pitch) {
  const sizes = samples.filter((_, n) => n % 4 === 0).map(Math.abs).sort();
  return (0.8 * pitch) / (sizes[Math.floor(0.995 * sizes.length)] || 1);
}

/** @param {Sheet} sheet @param {Epoch[]} epochs */
function drawStates({ pen, config, floor, xOf }, epochs) {
  for (const { start, state, isLeftOut, isByHand } of epochs) {
    const [from, to] = [xOf(start), xOf(start + config.epochSeconds)];
    if (isLeftOut && state !== "pattern") pen.box(`${STATES[state]}14`, from, TOP, to - from, floor - TOP);
    if (isByHand) pen.byHand(from, to, floor, 4);
    else pen.box(STATES[state], from + 1, floor, to - from - 2, 3);
  }
}

/** Say why epochs are left out, once for each run of them. @param {Sheet} sheet @param {Epoch[]} epochs */
function labelStates({ pen, floor, xOf }, epochs) {
  let [before, free] = ["", 0];
  for (const { start, label, isLeftOut, isByHand, by } of epochs) {
    const text = isByHand ? `✎ ${label}${by && `,${by}`}` : label;
    if ((isLeftOut || isByHand) && text !== before) {
      const left = Math.max(xOf(start), free);
      free = left + pen.widthOf(text) + 8;
      pen.box("#fffd", left, floor - LABEL_HEIGHT, free - left, LABEL_HEIGHT);
      pen.write(text, left + 3, floor - 7, isByHand ? HAND : MUTED);
    }
    before = text;
  }
}

/** Draw a bar over each finding's seconds, and name those on the page. @param {Sheet} sheet */
function drawFindings({ pen, config, view, xOf }) {
  const names = new Set();
  for (const { name, spans, check } of config.findings) {
    for (const [from, to] of spans.filter((span) => isOnPage(view, span))) {
      pen.box(check === "dismissed" ? ASIDE : STATES.pattern, xOf(from), 0, xOf(to) - xOf(from), 3);
      names.add(check ? `${name} (${check})` : name);
    }
  }
  const [text, right] = [[...names].join("; "), pen.width - RIGHT];
  pen.box("#fffd", right - pen.widthOf(text), TOP, pen.widthOf(text), LABEL_HEIGHT - 1);
  pen.write(text, right, TOP + 7, STATES.pattern, "right");
}

/** @param {Sheet} sheet */
function drawScale({ pen, view, floor }) {
  const [scale, left] = [PIXELS_PER_MM / view.gain, pen.width - RIGHT + 5];
  const microvolts = [1000, 500, 200, 100, 50, 20, 10].find((size) => size * scale <= 45) ?? 5;
  pen.box(INK, left, floor - microvolts * scale, 2, microvolts * scale);
  pen.write(`${microvolts} µV`, left + 4, floor - (microvolts * scale) / 2);
  pen.write(view.polarity < 0 ? "flipped" : "neg. up", left, TOP + 8, MUTED);
}

/** Draw the marks and notes, and return where each note is. @param {Sheet} sheet @param {TraceEvent} [selected] */
function drawEvents({ pen, config, view, floor, xOf }, selected) {
  /** Where the last label ends, on each line of labels. @type {number[]} */
  const lineEnds = [];
  const notes = [];
  for (const event of config.events.filter(({ at }) => isOnPage(view, [at, at])).slice(0, MOST_EVENTS)) {
    const colour = EVENTS[event.kind];
    const text = event.kind === "note" ? `✎ ${event.text}` : event.text;
    const [x, length] = [xOf(event.at), pen.widthOf(text) + 8];
    const left = Math.max(Math.min(x + 1, pen.width - length), 0);
    let line = lineEnds.findIndex((end) => end <= left);
    if (line < 0) line = lineEnds.length;
    lineEnds[line] = left + length;
    const top = TOP + LABEL_HEIGHT * line;
    pen.box(colour, Math.round(x), TOP, 1, floor - TOP);
    pen.box(event === selected ? colour : "#fff", left, top, length, LABEL_HEIGHT - 1);
    pen.write(text, left + 3, top + 7, event === selected ? "#fff" : colour);
    if (event.kind === "note") {
      notes.push({ note: event, line: x, left, right: left + length, top, bottom: top + LABEL_HEIGHT });
    }
  }
  return notes;
}
