// One case's traces on the screen: where the reviewer is, what they have selected, and the samples behind it.
import { redraw as redrawCase } from "../dash.js";
import { Refusal } from "../session.js";
import { clock, control, isOnPage, list, say } from "./controls.js";
import { filteredRows } from "./filters.js";
import { drawOverview, pictureOf } from "./overview.js";
import { drawPage } from "./page.js";
import { fetchWhenMade, Samples } from "./samples.js";
import { Selection } from "./selection.js";
import * as settings from "./settings.js";

const ANALYSING = "This page follows when the new analysis is done.";

export class Viewer {
  /** @type {DrawnPage | null} */
  drawn = null;
  /** @type {{ overview: Overview, picture: HTMLCanvasElement | null, samples: Samples } | null} */
  source = null;
  selection = new Selection(this);
  /** The signal that was last asked for. @type {{ key: string } | null} */
  #wanted = null;
  #isDrawPending = false;

  /** @param {HTMLCanvasElement} canvas @param {ViewerConfig} config */
  constructor(canvas, config) {
    this.canvas = canvas;
    this.config = config;
    settings.load(config);
    const kept = JSON.parse(sessionStorage.getItem(`viewer ${config.id}`) ?? "{}");
    list("polarity").value = String(kept.polarity ?? 1);
    /** @type {number} */
    this.start = startInAddress() ?? kept.start ?? config.window[0];
  }

  get isOpen() {
    return this.canvas.isConnected;
  }

  get view() {
    return settings.viewAt(this.config, this.start, this.source?.overview);
  }

  /** Follow a change to the case. @param {ViewerConfig} config */
  async update(config) {
    if (config.revision !== this.config.revision) this.selection.clickedNote = undefined;
    this.config = config;
    const auto = config.hum.length ? `Auto: ${config.hum.join(", ")}` : "Auto: off";
    if (list("notch").options[0].text !== auto) list("notch").options[0].text = auto;
    if (this.source) this.source.samples.failure = null;
    if (this.#wanted?.key !== config.signalKey) await this.fetchSource();
    this.redraw();
  }

  /** Fetch the montages and the spectrogram, and start on the samples. */
  async fetchSource() {
    const { config } = this;
    const wanted = this.#wanted = { key: config.signalKey };
    const isWanted = () => this.isOpen && this.#wanted === wanted;
    const listener = {
      onArrival: () => this.redraw(),
      onFailure: (/** @type {Error} */ error) => isWanted() && this.#fail(error),
      onWait(/** @type {string} */ text) {
        if (isWanted()) say("place", text);
        return isWanted();
      },
    };
    this.source = null;
    try {
      /** @type {Overview} */
      const overview = await (await fetchWhenMade(`/download/${config.id}/overview`, listener.onWait)).json();
      if (!isWanted()) return;
      const samples = new Samples(config, [...config.electrodes, ...overview.extras], listener);
      this.source = { overview, picture: pictureOf(overview.spectrogram), samples };
      settings.offerMontages(overview);
    } catch (error) {
      if (!isWanted()) return;
      this.#wanted = null;
      this.#fail(/** @type {Error} */ (error), { asksWhy: false });
    }
  }

  /** @param {Error} error */
  #fail(error, { asksWhy = true } = {}) {
    sayProblem(error);
    if (asksWhy && error instanceof Refusal && error.status === 409) redrawCase(); // it is analysed again, or has been
  }

  /** @param {number} time */
  moveTo(time) {
    const start = this.#within(this.config.window[0] + Math.round(time - this.config.window[0]));
    if (start === this.start) return;
    this.start = start;
    this.selection.followPage();
    this.redraw();
  }

  /** Return the nearest time at which a page can start. @param {number} time */
  #within(time) {
    const [first, last] = this.config.window;
    return Math.max(first, Math.min(time, Math.ceil(last - this.view.seconds)));
  }

  redraw() {
    if (!this.#isDrawPending) requestAnimationFrame(() => this.#draw());
    this.#isDrawPending = true;
  }

  #draw() {
    this.#isDrawPending = false;
    if (!this.isOpen || !this.source) return;
    this.start = this.#within(this.start);
    const { config, view, selection, source: { overview, picture, samples } } = this;
    drawOverview(/** @type {HTMLCanvasElement} */ (control("overview")), config, view, overview.spectrogram, picture);
    samples.isPaused = Boolean(this.canvas.dataset.analysing);
    const montage = overview.montages[view.montage];
    const rows = filteredRows(samples, [...montage, ...overview.others], config.averaged, view);
    sessionStorage.setItem(`viewer ${config.id}`, JSON.stringify({ start: view.start, polarity: view.polarity }));
    list("signal").disabled = settings.readsEars(montage);
    const span = `${clock(config, view.start)}–${clock(config, view.start + view.seconds)}`;
    control("place").classList.remove("remark");
    if (rows) {
      this.drawn = drawPage(this.canvas, config, view, rows, selection.stretch, selection.note);
      this.canvas.ariaLabel = `EEG from ${span}. ${describe(config, view)}`;
      say("place", `${span} of ${clock(config, Math.round(config.window[1]))}, ${view.gain} µV/mm`);
      say("settings", settings.inWords(view));
      selection.showReadout();
    } else if (samples.isPaused) {
      say("place", ANALYSING);
    } else if (samples.failure) {
      sayProblem(samples.failure.error);
    } else {
      say("place", `Fetching ${span}…`);
    }
    this.canvas.classList.toggle("behind", !rows && this.drawn?.start !== view.start);
  }
}

/** @param {Error} error */
function sayProblem(error) {
  control("place").classList.add("remark");
  say("place", error instanceof TypeError ? "The server does not answer: reload the page." : error.message);
}

/** Return the page that a link asks for, a second before its target. The address loses it, so a reload does not. */
function startInAddress() {
  const address = new URL(location.href);
  const asked = Number(address.searchParams.get("at") || Number.NaN);
  if (!Number.isFinite(asked)) return null;
  address.searchParams.delete("at");
  history.replaceState(history.state, "", address);
  return Math.floor(asked) - 1;
}

/** Return what is on a page, for someone who cannot see it. @param {ViewerConfig} config @param {PageView} view */
function describe({ findings, epochs, epochSeconds, events }, view) {
  const raised = findings.filter(({ spans }) => spans.some((span) => isOnPage(view, span))).map(({ name }) => name);
  const states = epochs.filter(({ start }) => isOnPage(view, [start, start + epochSeconds])).map(({ label }) => label);
  const texts = events.filter(({ at }) => isOnPage(view, [at, at])).map(({ text }) => text);
  return [...raised, ...new Set(states), ...texts].join("; ");
}
