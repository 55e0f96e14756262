// What is selected on the traces: a moment, a stretch or a note. A change goes by the times in the two boxes, so a
// selection fills them, typing in them ends it, and it empties them when its page is left.
import { setProps } from "../dash.js";
import { box, clock, control, isOnPage, say } from "./controls.js";
import { measure } from "./measure.js";

const NOTE_MARGIN_SECONDS = 0.1;

export class Selection {
  /** @type {SelectedStretch | null} */
  stretch = null;
  /** By its number. @type {number | undefined} */
  clickedNote;
  /** What the readout says until the page or the selection changes. */
  #message = "";

  /** @param {import("./viewer.js").Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
  }

  get notesOnPage() {
    const { config, view } = this.viewer;
    return config.events.filter(({ kind, at }) => kind === "note" && isOnPage(view, [at, at]));
  }

  /** The note that was clicked; or else the only one in the selection or, with no selection, on the page. */
  get note() {
    const { from = -Infinity, to = Infinity } = this.stretch ?? {};
    const notes = this.notesOnPage;
    const within = notes.filter(({ at }) => at >= from - NOTE_MARGIN_SECONDS && at <= to + NOTE_MARGIN_SECONDS);
    return notes.find(({ number }) => number === this.clickedNote) ?? (within.length === 1 ? within[0] : undefined);
  }

  /** Show a stretch, and leave the boxes as they are. @param {SelectedStretch | null} stretch */
  show(stretch) {
    this.stretch = stretch;
    this.clickedNote = undefined;
    this.tell("");
  }

  /** The times that a change goes by, as the boxes show them. */
  get times() {
    if (!this.stretch) return { from: box("from").value, to: box("to").value };
    const { from, to } = this.stretch;
    const written = (/** @type {number} */ time) => clock(this.viewer.config, time, { withTenths: true });
    return { from: written(from), to: to === from ? "" : written(to) };
  }

  fillBoxes() {
    const { from = "", to = "" } = this.stretch ? this.times : {};
    setProps("traces-from", { value: from });
    setProps("traces-to", { value: to });
  }

  clear() {
    const hasTimes = this.stretch || box("from").value || box("to").value;
    this.show(null);
    if (hasTimes) this.fillBoxes();
  }

  /** @param {TraceEvent | undefined} note */
  selectNote(note) {
    this.clear();
    this.clickedNote = note?.number;
    this.tell(note ? `Selected: ${note.text}` : "There is no note on this page.");
  }

  /** Lengthen the stretch, or measure it on another row. @param {number} seconds @param {number} rows */
  extend(seconds, rows) {
    const { drawn, config, view } = this.viewer;
    if (!drawn) return;
    const { from, to, row } = this.stretch ?? { from: view.start, to: view.start, row: 0 };
    const end = Math.min(Math.max(to + seconds, from + 1), config.window[1]);
    this.show({ from, to: end, row: Math.max(0, Math.min(row + rows, drawn.rows.length - 1)) });
    this.fillBoxes();
    if (end > view.start + view.seconds || end <= view.start) this.viewer.moveTo(Math.ceil(end) - view.seconds);
  }

  /** Let go of whatever the page has left behind. */
  followPage() {
    if (this.stretch && !isOnPage(this.viewer.view, [this.stretch.from, this.stretch.to])) this.clear();
    this.clickedNote = undefined;
    this.#message = "";
  }

  /** @param {string} message */
  tell(message) {
    this.#message = message;
    this.viewer.redraw();
  }

  /** Say what is selected on the page that has just been drawn. */
  showReadout() {
    say("measure", this.#message || this.#measured());
    const remove = control("remove-note");
    remove.hidden = this.viewer.config.isFrozen || !this.notesOnPage.length;
    remove.title = this.note ? `Remove: ${this.note.text}` : "Click the note to remove first";
    this.viewer.canvas.classList.toggle("has-selection", Boolean(this.stretch));
  }

  #measured() {
    const { drawn, config: { hz } } = this.viewer;
    if (!this.stretch || !drawn || this.stretch.from === this.stretch.to) return "";
    const { from, to, row } = this.stretch;
    const { name, side, samples } = drawn.rows[Math.min(row, drawn.rows.length - 1)];
    const [first, last] = [from, to].map((time) => Math.round((time - drawn.start) * hz));
    const length = `${(to - from).toFixed(2)} s`;
    if (first < 0 || last > samples.length || last - first <= 2 || side === "other") return length;
    const found = measure(samples, first, last, hz);
    const height = `${found.microvolts.toFixed(0)} µV peak to peak`;
    return `${length} · ${name}: ${
      found.hz ? `${found.hz.toFixed(1)} Hz, ${height}` : `${height}, no clear frequency`
    }`;
  }
}
