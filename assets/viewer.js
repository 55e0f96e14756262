// The Traces tab: its place and settings, its keys, and dragging. web/case/traces.py lays it out and saves its changes.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  // Each has a <select> whose id is traces-NAME. They are kept with the place for as long as the browser's tab is open.
  const SETTINGS = ["montage", "gain", "seconds", "low", "high", "notch", "signal"];
  const LEAST_DRAG_PIXELS = 3;
  const byId = (name) => document.getElementById(`traces-${name}`);
  const setProps = (name, props) => window.dash_clientside.set_props(`traces-${name}`, props);
  const viewer = (shared.viewer = { config: null, start: 0, selection: null, drawn: null });
  let source; // what was fetched for one signal: its overview, its spectrogram's image and its samples
  let timeInOverview;
  let isDrawPending = false;
  let usedPointer = false;

  function view() {
    const [montage, gain, seconds, low, high, notch, signal] = SETTINGS.map((name) => byId(name).value);
    return {
      montage,
      start: viewer.start,
      gain: Number(gain),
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
    if (error instanceof Error) return byId("page") && say("place", `The traces could not be fetched. ${error.message}`);
    if (!isDrawPending) requestAnimationFrame(draw);
    isDrawPending = true;
  }

  function draw() {
    isDrawPending = false;
    if (!byId("page") || !source?.samples) return;
    const { config } = viewer;
    const [first, last] = config.window;
    viewer.start = Math.max(first, Math.min(viewer.start, Math.ceil(last - view().seconds)));
    const now = view();
    const { montages, others, spectrogram } = source.overview;
    timeInOverview = shared.draw.overview(byId("overview"), config, now, spectrogram, source.image);
    const rows = shared.signal.page(source.samples, [...montages[now.montage], ...others], config.averaged, now);
    if (rows) viewer.drawn = shared.draw.page(byId("page"), config, now, rows, viewer.selection);
    const span = `${shared.draw.clock(now.start)}–${shared.draw.clock(now.start + now.seconds)}`;
    say("place", rows ? `${span} of ${shared.draw.clock(Math.round(last))}, ${now.gain} µV/mm` : `Fetching ${span}…`);
    byId("signal").disabled = now.montage === "ear";
    byId("remove-note").hidden = config.isFrozen || noteOnPage() < 0;
    byId("page").ariaLabel = `EEG from ${span}. ${describePage(now)}`;
    sessionStorage.setItem(`viewer ${config.id}`, JSON.stringify({ start: now.start, settings: SETTINGS.map((name) => byId(name).value) }));
  }

  const isOnPage = (time) => time >= viewer.start && time < viewer.start + view().seconds;
  const noteOnPage = () => viewer.config.events.filter(({ kind }) => kind === "note").findIndex(({ at }) => isOnPage(at));

  function describePage({ start, seconds }) {
    const { epochs, events, epochSeconds } = viewer.config;
    const states = epochs.filter((epoch) => epoch.start < start + seconds && epoch.start + epochSeconds > start).map(({ label }) => label);
    return [...new Set(states), ...events.filter(({ at }) => isOnPage(at)).map(({ text }) => text)].join("; ");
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

  const markTimes = () => viewer.config.events.map(({ at }) => at);
  const leftOutTimes = () =>
    viewer.config.epochs.filter((epoch, n, all) => epoch.isLeftOut && all[n - 1]?.label !== epoch.label).map(({ start }) => start);

  function step(name, by) {
    const select = byId(name);
    select.selectedIndex = Math.max(0, Math.min(select.selectedIndex + by, select.length - 1));
    redraw();
  }

  function select(selection) {
    viewer.selection = selection;
    redraw();
    if (!selection) return say("measure", "");
    const { from, to, row } = selection;
    const { hz } = viewer.config;
    const shown = viewer.drawn.rows[Math.min(row, viewer.drawn.rows.length - 1)];
    const samples = shown.samples.subarray(...[from, to].map((time) => Math.max(Math.round((time - viewer.drawn.start) * hz), 0)));
    let text = `${(to - from).toFixed(2)} s`;
    if (samples.length > 2 && shown.side !== "other") {
      const found = shared.signal.measure(samples, hz);
      text += ` · ${shown.name}: ${found.hz ? `${found.hz.toFixed(1)} Hz, ` : ""}${found.microvolts.toFixed(0)} µV peak to peak`;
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
    m: () => jump(markTimes(), 1, "mark or note"),
    "Shift+m": () => jump(markTimes(), -1, "mark or note"),
    l: () => jump(leftOutTimes(), 1, "left-out stretch"),
    "Shift+l": () => jump(leftOutTimes(), -1, "left-out stretch"),
    "Shift+ArrowRight": () => extendSelection(1, 0),
    "Shift+ArrowLeft": () => extendSelection(-1, 0),
    "Shift+ArrowDown": () => extendSelection(0, 1),
    "Shift+ArrowUp": () => extendSelection(0, -1),
    Escape: () => (select(null), offerStretch()),
    "?": () => (byId("keys").open ? byId("keys").close() : byId("keys").showModal()),
    note: () => request({ action: "note", at: viewer.selection?.from ?? viewer.start }),
    "remove-note": () => request({ action: "remove-note", number: noteOnPage() }),
    report: () => request({ action: "report", start: viewer.start, montage: view().montage, cleaned: view().signal === "cleaned" }),
  };
  const request = (data) => setProps("request", { data: { ...data, sent: Date.now() } });

  document.addEventListener("keydown", (event) => {
    usedPointer = false;
    if (!byId("page") || !viewer.config || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.target.id === "traces-note" && event.key === "Enter") return ACTIONS.note();
    if (event.target.closest?.("input, textarea, select, .dash-dropdown, .dash-dropdown-content")) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const action = ACTIONS[event.shiftKey && key !== "?" ? `Shift+${key}` : key];
    if (!action || (byId("keys").open && key !== "?")) return;
    event.preventDefault();
    action();
  });

  document.addEventListener("click", (event) => ACTIONS[event.target.closest?.("[data-viewer]")?.dataset.viewer]?.());

  document.addEventListener("change", (event) => {
    if (!SETTINGS.some((name) => event.target === byId(name))) return;
    if (usedPointer) byId("page").focus(); // or the arrow keys would go on changing this setting
    select(null);
  });

  document.addEventListener("pointerdown", (press) => {
    usedPointer = true;
    const canvas = press.target;
    if (press.button || !viewer.drawn || ![byId("page"), byId("overview")].includes(canvas)) return;
    const bounds = canvas.getBoundingClientRect();
    const timeAt = ({ clientX }) => {
      const { start, left, perSecond } = viewer.drawn;
      return start + Math.max(0, Math.min((clientX - bounds.left - left) / perSecond, view().seconds));
    };
    const away = viewer.drawn.rows.map(({ y0 }) => Math.abs(press.clientY - bounds.top - y0));
    const [anchor, row] = [timeAt(press), away.indexOf(Math.min(...away))];
    const follow = (event) => {
      if (canvas === byId("overview")) return moveTo(timeInOverview(event.clientX - bounds.left) - view().seconds / 2);
      const isDrag = Math.abs(event.clientX - press.clientX) >= LEAST_DRAG_PIXELS;
      select(isDrag ? { from: Math.min(anchor, timeAt(event)), to: Math.max(anchor, timeAt(event)), row } : null);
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
    for (const option of select.options) option.disabled = !source.overview.montages[option.value].length;
    if (select.selectedOptions[0].disabled) select.value = "recorded";
  }

  async function fetchSource(config) {
    const own = (source = { key: config.signalKey });
    const response = await fetch(`/download/${config.id}/overview`);
    const overview = await response.json();
    if (!response.ok) throw new Error(overview.error);
    own.overview = overview;
    own.image = shared.draw.spectrogramImage(overview.spectrogram);
    own.samples = new shared.signal.Samples(config, [...config.electrodes, ...overview.extras], redraw);
  }

  function mount(config) {
    const kept = JSON.parse(sessionStorage.getItem(`viewer ${config.id}`)) ?? { start: config.window[0], settings: [] };
    SETTINGS.forEach((name, n) => (byId(name).value = kept.settings[n] ?? byId(name).dataset.default));
    Object.assign(viewer, { start: kept.start, selection: null, drawn: null });
    byId("page").isMounted = true;
    byId("page").addEventListener("wheel", scroll, { passive: false });
    new ResizeObserver(() => redraw()).observe(byId("page"));
  }

  // Called when the tab opens, and after every change to the case.
  viewer.show = async (config) => {
    if (!config || !byId("page")) return;
    if (viewer.selection && config.revision !== viewer.config.revision) ACTIONS.Escape(); // it has been acted on
    viewer.config = config;
    if (!byId("page").isMounted) mount(config);
    try {
      if (source?.key !== config.signalKey || !source.samples) await fetchSource(config);
    } catch (error) {
      return redraw(error);
    }
    if (!byId("page") || !source.samples) return;
    offerMontages();
    redraw();
  };
})();
