// The Traces tab: its place and settings, its keys, and dragging. web/case/traces.py lays it out and saves its changes.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  // Each has a <select> whose id is traces-NAME. They are kept with the place for as long as the browser's tab is open.
  const SETTINGS = ["montage", "gain", "seconds", "low", "high", "notch", "signal", "polarity"];
  const LEAST_DRAG_PIXELS = 3;
  const NOTE_MARGIN_SECONDS = 0.1;
  const byId = (name) => document.getElementById(`traces-${name}`);
  const setProps = (name, props) => window.dash_clientside.set_props(`traces-${name}`, props);
  // All that is known of one case's traces: its `config`, its place, and the `source` that was fetched for its signal.
  // It belongs to the canvas that it was made for, and ends with it.
  let viewer = null;
  const isOpen = () => Boolean(viewer) && viewer.canvas === byId("page");
  const current = (name) => (isOpen() ? viewer[name] : null);
  shared.viewer = {
    get config() { return current("config"); },
    get drawn() { return current("drawn"); },
  };
  let measure;
  const measuring = import("./modules/measure.js").then((module) => ({ measure } = module));
  let isDrawPending = false;
  let usedPointer = false;

  function view() {
    const [montage, gain, seconds, low, high, notch, signal, polarity] = SETTINGS.map((name) => byId(name).value);
    return {
      montage,
      start: viewer.start,
      gain: Number(gain),
      polarity: Number(polarity),
      seconds: Number(seconds),
      low: Number(low),
      high: Number(high),
      notch: notch.split(" ").filter(Boolean).map(Number),
      signal: montage === "ear" ? "recorded" : signal, // the ears are not cleaned
    };
  }

  function say(name, text) {
    if (byId(name).textContent !== text) byId(name).textContent = text;
  }

  function redraw(error) {
    if (error instanceof Error) {
      if (!isOpen()) return;
      byId("place").classList.add("notice", "problem");
      return say("place", error instanceof TypeError ? "The server does not answer: reload the page." : error.message);
    }
    if (!isDrawPending) requestAnimationFrame(draw);
    isDrawPending = true;
  }

  function draw() {
    isDrawPending = false;
    if (!isOpen() || !viewer.source?.samples) return;
    const { config, source } = viewer;
    const [first, last] = config.window;
    viewer.start = Math.max(first, Math.min(viewer.start, Math.ceil(last - view().seconds)));
    const now = view();
    const { montages, others, spectrogram } = source.overview;
    viewer.timeInOverview = shared.draw.overview(byId("overview"), config, now, spectrogram, source.image);
    const rows = shared.signal.page(source.samples, [...montages[now.montage], ...others], config.averaged, now);
    if (rows) viewer.drawn = shared.draw.page(byId("page"), config, now, rows, viewer.selection, selectedNote());
    const span = `${shared.draw.clock(now.start)}–${shared.draw.clock(now.start + now.seconds)}`;
    byId("place").classList.remove("notice", "problem");
    say("place", rows ? `${span} of ${shared.draw.clock(Math.round(last))}, ${now.gain} µV/mm` : `Fetching ${span}…`);
    byId("signal").disabled = now.montage === "ear";
    byId("remove-note").hidden = config.isFrozen || !notesOnPage().length;
    byId("remove-note").title = selectedNote() ? `Remove: ${selectedNote().text}` : "Click the note to remove first";
    byId("page").ariaLabel = `EEG from ${span}. ${describePage(now)}`;
    sessionStorage.setItem(`viewer ${config.id}`, JSON.stringify({ start: now.start, notchOffered: viewer.notchOffered, settings: SETTINGS.map((name) => byId(name).value) }));
  }

  const isOnPage = (time) => time >= viewer.start && time < viewer.start + view().seconds;
  const notesOnPage = () => viewer.config.events.filter(({ kind, at }) => kind === "note" && isOnPage(at));

  // The note that was clicked; or else the only one in the selection or, with no selection, on the page.
  function selectedNote() {
    const { from = -Infinity, to = Infinity } = viewer.selection ?? {};
    const within = notesOnPage().filter(({ at }) => at >= from - NOTE_MARGIN_SECONDS && at <= to + NOTE_MARGIN_SECONDS);
    return notesOnPage().find(({ number }) => number === viewer.clickedNote) ?? (within.length === 1 ? within[0] : null);
  }

  function selectNote(note) {
    ACTIONS.Escape();
    viewer.clickedNote = note?.number;
    say("measure", note ? `Selected: ${note.text}` : "");
  }

  function removeNote() {
    const note = selectedNote();
    if (!note?.question || confirm(note.question)) request("removing", { number: note?.number ?? -1, revision: viewer.config.revision });
  }

  function describePage({ start, seconds }) {
    const { epochs, events, epochSeconds } = viewer.config;
    const states = epochs.filter((epoch) => epoch.start < start + seconds && epoch.start + epochSeconds > start).map(({ label }) => label);
    const raised = viewer.config.findings.filter(({ spans }) => spans.some(([from, to]) => from < start + seconds && to > start));
    return [...raised.map(({ name }) => name), ...new Set(states), ...events.filter(({ at }) => isOnPage(at)).map(({ text }) => text)].join("; ");
  }

  function moveTo(time) {
    const [first, last] = viewer.config.window;
    viewer.start = Math.max(first, Math.min(first + Math.round(time - first), Math.ceil(last - view().seconds)));
    redraw();
  }

  // A target is shown a second in from the page's edge.
  function jump(times, direction, what) {
    const beyond = times.filter((time) => direction * (Math.floor(time) - 1 - viewer.start) > 0.5);
    if (beyond.length) moveTo(Math.floor(direction > 0 ? Math.min(...beyond) : Math.max(...beyond)) - 1);
    else say("measure", `There is no ${direction > 0 ? "later" : "earlier"} ${what}.`);
  }

  function stepToFinding(direction) {
    const spans = viewer.config.findings.filter(({ isDismissed }) => !isDismissed).flatMap(({ spans }) => spans);
    const isOnOne = spans.some(([from, to]) => from < viewer.start + view().seconds && to > viewer.start);
    jump(spans.map(([start]) => start), direction, isOnOne ? "finding than the one on this page" : "finding");
  }

  const markTimes = () => viewer.config.events.map(({ at }) => at);
  const leftOutTimes = () =>
    viewer.config.epochs.filter((epoch, n, all) => epoch.isLeftOut && all[n - 1]?.label !== epoch.label).map(({ start }) => start);

  function step(name, by) {
    const select = byId(name);
    select.selectedIndex = Math.max(0, Math.min(select.selectedIndex + by, select.length - 1));
    redraw();
  }

  function select(selection) {
    Object.assign(viewer, { selection, clickedNote: undefined });
    redraw();
    if (!selection) return say("measure", "");
    const { from, to, row } = selection;
    const { hz } = viewer.config;
    const shown = viewer.drawn.rows[Math.min(row, viewer.drawn.rows.length - 1)];
    const [first, last] = [from, to].map((time) => Math.max(0, Math.min(Math.round((time - viewer.drawn.start) * hz), shown.samples.length)));
    let text = `${(to - from).toFixed(2)} s`;
    if (last - first > 2 && shown.side !== "other") {
      const found = measure(shown.samples, first, last, hz);
      const height = `${found.microvolts.toFixed(0)} µV peak to peak`;
      text += ` · ${shown.name}: ${found.hz ? `${found.hz.toFixed(1)} Hz, ${height}` : `${height}, no clear frequency`}`;
    }
    say("measure", text);
  }

  function offerStretch() {
    const { from, to } = viewer.selection ?? {};
    setProps("from", { value: viewer.selection ? shared.draw.clock(from, true) : "" });
    setProps("to", { value: viewer.selection ? shared.draw.clock(to, true) : "" });
  }

  function extendSelection(seconds, rows) {
    if (!viewer.drawn) return;
    const { from, to, row } = viewer.selection ?? { from: viewer.start, to: viewer.start, row: 0 };
    const end = Math.max(Math.min(to + seconds, viewer.config.window[1]), from + 1);
    select({ from, to: end, row: Math.max(0, Math.min(row + rows, viewer.drawn.rows.length - 1)) });
    offerStretch();
  }

  const ACTIONS = {
    ArrowLeft: () => moveTo(viewer.start - 1),
    ArrowRight: () => moveTo(viewer.start + 1),
    PageUp: () => moveTo(viewer.start - view().seconds),
    PageDown: () => moveTo(viewer.start + view().seconds),
    Home: () => moveTo(0),
    End: () => moveTo(viewer.config.window[1]),
    ArrowUp: () => step("gain", -1),
    ArrowDown: () => step("gain", 1),
    f: () => stepToFinding(1),
    "Shift+f": () => stepToFinding(-1),
    m: () => jump(markTimes(), 1, "mark or note"),
    "Shift+m": () => jump(markTimes(), -1, "mark or note"),
    l: () => jump(leftOutTimes(), 1, "left-out stretch"),
    "Shift+l": () => jump(leftOutTimes(), -1, "left-out stretch"),
    n: () => selectNote(notesOnPage()[(notesOnPage().findIndex(({ number }) => number === viewer.clickedNote) + 1) % notesOnPage().length]),
    "Shift+ArrowRight": () => extendSelection(1, 0),
    "Shift+ArrowLeft": () => extendSelection(-1, 0),
    "Shift+ArrowDown": () => extendSelection(0, 1),
    "Shift+ArrowUp": () => extendSelection(0, -1),
    Escape: () => (select(null), offerStretch()),
    "?": () => (byId("keys").open ? byId("keys").close() : byId("keys").showModal()),
    note: () => request("adding", { at: viewer.selection?.from ?? viewer.start, isDragged: Boolean(viewer.selection) }),
    "remove-note": removeNote,
    report: () => request("reporting", { start: viewer.start, time: shared.draw.clock(viewer.start), montage: view().montage, cleaned: view().signal === "cleaned", is_flipped: view().polarity < 0, filters: { low: view().low, high: view().high, notch: view().notch } }),
  };
  const request = (store, data) => setProps(store, { data: { ...data, sent: Date.now() } });

  document.addEventListener("keydown", (event) => {
    usedPointer = false;
    if (!isOpen() || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.target.id === "traces-note" && event.key === "Enter") return ACTIONS.note();
    if (event.target.closest?.("input, textarea, select, .dash-dropdown, .dash-dropdown-content")) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const action = ACTIONS[event.shiftKey && key !== "?" ? `Shift+${key}` : key];
    if (!action || (byId("keys").open && key !== "?")) return;
    event.preventDefault();
    action();
  });

  document.addEventListener("click", (event) => isOpen() && ACTIONS[event.target.closest?.("[data-viewer]")?.dataset.viewer]?.());

  document.addEventListener("click", (event) => {
    const time = event.target.closest?.("[data-go-to]")?.dataset.goTo;
    if (time && isOpen()) moveTo(Math.floor(time) - 1);
  });

  document.addEventListener("change", (event) => {
    if (!isOpen() || !SETTINGS.some((name) => event.target === byId(name))) return;
    if (usedPointer) byId("page").focus(); // or the arrow keys would go on changing this setting
    select(null);
  });

  document.addEventListener("pointerdown", (press) => {
    usedPointer = true;
    const canvas = press.target;
    if (press.button || !current("drawn") || ![byId("page"), byId("overview")].includes(canvas)) return;
    const bounds = canvas.getBoundingClientRect();
    const timeAt = ({ clientX }) => {
      const { start, left, perSecond } = viewer.drawn;
      return start + Math.max(0, Math.min((clientX - bounds.left - left) / perSecond, view().seconds));
    };
    const away = viewer.drawn.rows.map(({ y0 }) => Math.abs(press.clientY - bounds.top - y0));
    const [anchor, row] = [timeAt(press), away.indexOf(Math.min(...away))];
    const [x, y] = [press.clientX - bounds.left, press.clientY - bounds.top];
    const isOnLabel = ({ left, right, top, bottom }) => x >= left && x <= right && y >= top && y <= bottom;
    const clicked = viewer.drawn.notes.find(isOnLabel) ?? viewer.drawn.notes.find(({ line }) => Math.abs(line - x) <= 2 * LEAST_DRAG_PIXELS);
    const follow = (event) => {
      if (canvas !== viewer.canvas && canvas !== byId("overview")) return;
      if (canvas === byId("overview")) return moveTo(viewer.timeInOverview(event.clientX - bounds.left) - view().seconds / 2);
      const isDrag = Math.abs(event.clientX - press.clientX) >= LEAST_DRAG_PIXELS;
      select(isDrag ? { from: Math.min(anchor, timeAt(event)), to: Math.max(anchor, timeAt(event)), row } : null);
      if (!isDrag && clicked) selectNote(clicked.note);
    };
    const dragging = new AbortController();
    const { signal } = dragging;
    document.addEventListener("pointermove", follow, { signal });
    for (const end of ["pointerup", "pointercancel"]) {
      document.addEventListener(end, () => (dragging.abort(), canvas === byId("page") && offerStretch()), { signal });
    }
    follow(press);
  });

  let wheeled = 0;
  function scroll(event) {
    event.preventDefault();
    wheeled += (event.deltaX || event.deltaY) / (event.deltaMode ? 3 : 100);
    if (Math.abs(wheeled) >= 1) moveTo(viewer.start + Math.trunc(wheeled));
    wheeled %= 1;
  }

  function offerMontages() {
    const select = byId("montage");
    for (const option of select.options) option.disabled = !viewer.source.overview.montages[option.value].length;
    if (select.selectedOptions[0].disabled) select.value = "recorded";
  }

  async function fetchSource(config) {
    const own = (viewer.source = { key: config.signalKey });
    const onWait = (text) => {
      const isWanted = current("source") === own;
      if (isWanted) say("place", text);
      return isWanted;
    };
    const onArrival = (error) => viewer.source === own && redraw(error);
    const [response] = await Promise.all([shared.signal.fetchWhenMade(`/download/${config.id}/overview`, onWait), measuring]);
    const overview = await response.json();
    if (!response.ok) throw new Error(overview.error);
    own.overview = overview;
    own.image = shared.draw.spectrogramImage(overview.spectrogram);
    own.samples = new shared.signal.Samples(config, [...config.electrodes, ...overview.extras], onArrival, onWait);
  }

  function mount(config) {
    const kept = JSON.parse(sessionStorage.getItem(`viewer ${config.id}`)) ?? { start: config.window[0], settings: [] };
    SETTINGS.forEach((name, n) => (byId(name).value = kept.settings[n] ?? byId(name).dataset.default));
    const address = new URL(location.href);
    const asked = Number(address.searchParams.get("at") || Number.NaN);
    if (Number.isFinite(asked)) {
      kept.start = Math.floor(asked) - 1;
      address.searchParams.delete("at"); // so that a reload keeps the reviewer's place
      history.replaceState(history.state, "", address);
    }
    viewer = { canvas: byId("page"), config, start: kept.start, notchOffered: kept.notchOffered, selection: null, drawn: null, source: null };
    byId("page").addEventListener("wheel", scroll, { passive: false });
    new ResizeObserver(() => redraw()).observe(byId("page"));
  }

  // Called when the tab opens, and after every change to the case.
  async function show() {
    const written = byId("page")?.dataset.config;
    if (!written || written === current("written")) return;
    const config = JSON.parse(written);
    if (current("config")?.id !== config.id) mount(config);
    const own = Object.assign(viewer, { written });
    if (config.revision !== own.config.revision) own.clickedNote = undefined;
    own.config = config;
    if (own.notchOffered !== config.notch) byId("notch").value = own.notchOffered = config.notch;
    try {
      if (own.source?.key !== config.signalKey || !own.source.samples) await fetchSource(config);
    } catch (error) {
      return own === viewer && redraw(error);
    }
    if (own !== viewer || !isOpen() || !own.source.samples) return;
    offerMontages();
    redraw();
  }
  new MutationObserver(show).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-config"] });

  // A selection that has been acted on is cleared. After a refusal it stays, to be tried again.
  document.addEventListener("eegdash-saved", ({ detail }) => isOpen() && detail === viewer.config.id && ACTIONS.Escape());
})();
