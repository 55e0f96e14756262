// The viewer's two canvases: a page of EEG, negative up, and the whole recording beneath it.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  const [INK, MUTED, GRID, ALARM, HAND] = ["#17212b", "#55626f", "#e1e6eb", "#a3231b", "#0072b2"];
  const SIDES = { left: "#5b3a9e", right: "#11734b", midline: INK, aside: "#9aa4ae", other: "#8a4a00" };
  const STATES = { used: INK, spare: "#9aa7b3", eyes_open: "#e0a800", drowsy: "#8f6fd0", artefact: "#b3403a", pattern: "#d1007a" };
  const VIRIDIS = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81], [253, 231, 37]];
  const FONT = '12px "Segoe UI", system-ui, -apple-system, "DejaVu Sans", sans-serif';
  const [LEFT, RIGHT, TOP, BOTTOM] = [76, 56, 18, 34];
  const PIXELS_PER_MM = 96 / 25.4;
  // In rows: the gap between two chains, and the most that a trace may swing.
  const [CHAIN_GAP, MOST_SWING] = [0.4, 8];
  const [STATE_HEIGHT, AXIS_HEIGHT] = [10, 20];

  // As the recorder showed it: a pause takes no time in the signal, but it did on the clock.
  const clock = (stored, tenths = false) => {
    const time = (shared.viewer.config?.pauses ?? []).reduce((sum, [at, seconds]) => sum + (at <= stored ? seconds : 0), stored);
    const whole = Math.floor(time + 0.05);
    const fraction = tenths ? `.${Math.round(time * 10) % 10}` : "";
    const twoDigits = (number) => String(Math.floor(number) % 60).padStart(2, "0");
    const minutes = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${twoDigits(whole / 60)}`;
    return `${minutes}:${twoDigits(whole)}${fraction}`;
  };

  function begin(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    const pen = canvas.getContext("2d", { alpha: false });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "bevel", lineWidth: 1 });
    box(pen, "#fff", 0, 0, width, height);
    return { pen, width, height };
  }

  function box(pen, fillStyle, x, y, width, height) {
    Object.assign(pen, { fillStyle }).fillRect(x, y, width, height);
  }

  function write(pen, text, x, y, fillStyle = INK, textAlign = "left") {
    Object.assign(pen, { fillStyle, textAlign }).fillText(text, x, y);
  }

  // Hatched, so that a reviewer's change does not rest on its colour.
  function byHand(pen, from, to, y, height) {
    box(pen, HAND, from, y, Math.max(to - from, 2), height);
    for (let x = from + 4; x < to - 2; x += 7) box(pen, "#fff", x, y, 2, height);
  }

  function trace(pen, samples, { x0, step, y0, scale, reach }) {
    pen.beginPath();
    for (let n = 0; n < samples.length; n++) {
      pen.lineTo(x0 + n * step, y0 + Math.max(-reach, Math.min(samples[n] * scale, reach)));
    }
    pen.stroke();
  }

  // ECG and EOG come in any unit and size, so each is fitted to its row.
  function ownScale(samples, pitch) {
    const sizes = samples.filter((_, n) => n % 4 === 0).map(Math.abs).sort();
    return (0.8 * pitch) / (sizes[Math.floor(0.995 * sizes.length)] || 1);
  }

  function drawEpochs(pen, config, view, xOf, height) {
    const stop = view.start + view.seconds;
    const between = (from, to) => [xOf(Math.max(from, view.start)), xOf(Math.min(to, stop))];
    for (const epoch of config.epochs) {
      if (epoch.start >= stop || epoch.start + config.epochSeconds <= view.start) continue;
      const [from, to] = between(epoch.start, epoch.start + config.epochSeconds);
      if (epoch.isLeftOut && epoch.state !== "pattern") box(pen, `${STATES[epoch.state]}22`, from, TOP, to - from, height - TOP - BOTTOM);
      box(pen, STATES[epoch.state], from + 1, height - BOTTOM, to - from - 2, 3);
      const label = epoch.isByHand ? `✎ ${epoch.label}${epoch.label.endsWith("by hand") && !epoch.by ? "" : `,${epoch.by || " by hand"}`}` : epoch.label;
      if (pen.measureText(label).width < to - from - 6) write(pen, label, from + 3, height - BOTTOM + 11, epoch.isByHand ? HAND : MUTED);
      if (epoch.isByHand) byHand(pen, from, to, TOP - 4, 4);
    }
  }

  // A bar over each finding's seconds, with the names of those on the page.
  function drawFindings(pen, config, view, xOf) {
    const stop = view.start + view.seconds;
    const names = new Set();
    for (const { name, spans, isDismissed } of config.findings) {
      for (const [from, to] of spans.filter(([from, to]) => from < stop && to > view.start)) {
        const left = xOf(Math.max(from, view.start));
        box(pen, isDismissed ? SIDES.aside : STATES.pattern, left, TOP - 3, xOf(Math.min(to, stop)) - left, 3);
        names.add(isDismissed ? `${name} (dismissed)` : name);
      }
    }
    write(pen, [...names].join("; "), xOf(stop), 7, STATES.pattern, "right");
  }

  // Gives where each note's line and label are.
  function drawEvents(pen, config, view, xOf, width, height, selectedNote) {
    const [lineEnds, notes] = [[], []];
    for (const event of config.events.filter(({ at }) => at >= view.start && at < view.start + view.seconds).slice(0, 40)) {
      const colour = { finding: ALARM, note: HAND }[event.kind] ?? INK;
      const text = event.kind === "note" ? `✎ ${event.text}` : event.text;
      const [x, length] = [xOf(event.at), pen.measureText(text).width + 8];
      const left = Math.max(Math.min(x + 1, width - length), 0);
      const free = lineEnds.findIndex((end) => end <= left);
      const line = free < 0 ? lineEnds.length : free;
      lineEnds[line] = left + length;
      box(pen, colour, Math.round(x), 0, 1, height - BOTTOM);
      box(pen, event === selectedNote ? colour : "#fff", left, 15 * line, length, 14);
      write(pen, text, left + 3, 15 * line + 7, event === selectedNote ? "#fff" : colour);
      if (event.kind === "note") notes.push({ note: event, line: x, left, right: left + length, top: 15 * line, bottom: 15 * line + 14 });
    }
    return notes;
  }

  // Gives where it drew: each row's baseline and scale, and the time at a pixel.
  function page(canvas, config, view, rows, selection, selectedNote) {
    const { pen, width, height } = begin(canvas);
    const perSecond = (width - LEFT - RIGHT) / view.seconds;
    const xOf = (time) => LEFT + (time - view.start) * perSecond;
    drawEpochs(pen, config, view, xOf, height);
    const every = Math.ceil(40 / perSecond);
    for (let second = Math.ceil(view.start); second <= view.start + view.seconds; second++) {
      box(pen, GRID, Math.round(xOf(second)), TOP, 1, height - TOP - BOTTOM);
      if (second % every === 0) write(pen, clock(second), xOf(second), height - 8, MUTED, "center");
    }
    if (selection) {
      const [from, to] = [selection.from, selection.to].map((time) => Math.max(LEFT, Math.min(xOf(time), width - RIGHT)));
      box(pen, `${HAND}26`, from, TOP, to - from, height - TOP - BOTTOM);
    }

    const chains = [...new Set(rows.map((row) => row.chain))];
    const pitch = (height - TOP - BOTTOM) / (rows.length + CHAIN_GAP * (chains.length - 1) + 0.4);
    const scale = PIXELS_PER_MM / view.gain;
    const placed = rows.map((row, place) => ({
      ...row,
      y0: TOP + pitch * (place + 0.7 + CHAIN_GAP * chains.indexOf(row.chain)),
      scale: row.side === "other" ? ownScale(row.samples, pitch) : scale,
    }));
    pen.save();
    pen.beginPath();
    pen.rect(0, TOP, width, height - TOP - BOTTOM); // or large waves would hide the times and the findings' names
    pen.clip();
    for (const row of placed) {
      const isAside = row.active in config.faults || row.reference in config.faults;
      pen.strokeStyle = SIDES[isAside ? "aside" : row.side];
      trace(pen, row.samples, { x0: LEFT, step: perSecond / config.hz, y0: row.y0, scale: row.scale * (row.side === "other" ? 1 : view.polarity), reach: MOST_SWING * pitch });
      write(pen, isAside ? `${row.name} ×` : row.name, LEFT - 6, row.y0, isAside ? MUTED : pen.strokeStyle, "right");
    }
    pen.restore();
    drawFindings(pen, config, view, xOf);
    const notes = drawEvents(pen, config, view, xOf, width, height, selectedNote);
    const microvolts = [1000, 500, 200, 100, 50, 20, 10].find((size) => size * scale <= 45) ?? 5;
    box(pen, INK, width - RIGHT + 6, height - BOTTOM - microvolts * scale, 2, microvolts * scale);
    write(pen, `${microvolts} µV`, width - RIGHT + 11, height - BOTTOM - (microvolts * scale) / 2);
    write(pen, view.polarity < 0 ? "flipped" : "neg. up", width - RIGHT + 6, TOP + 8, MUTED);
    return { rows: placed, start: view.start, left: LEFT, perSecond, notes };
  }

  function spectrogramImage({ shades, hz }) {
    const bytes = Uint8Array.from(atob(shades), (letter) => letter.charCodeAt(0));
    if (!bytes.length) return null;
    const image = new ImageData(bytes.length / hz.length, hz.length);
    bytes.forEach((shade, n) => {
      const place = Math.min((shade / 255) * (VIRIDIS.length - 1), VIRIDIS.length - 1.001);
      const [below, above] = VIRIDIS.slice(Math.floor(place));
      const colour = below.map((value, part) => value + (above[part] - value) * (place % 1));
      image.data.set([...colour, 255], 4 * ((hz.length - 1 - (n % hz.length)) * image.width + Math.floor(n / hz.length)));
    });
    const sheet = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    sheet.getContext("2d").putImageData(image, 0, 0);
    return sheet;
  }

  // Gives the time at a pixel.
  function overview(canvas, config, view, spectrogram, image) {
    const { pen, width, height } = begin(canvas);
    const [first, last] = config.window;
    const perSecond = (width - LEFT - RIGHT) / (last - first);
    const xOf = (time) => LEFT + (time - first) * perSecond;
    const [top, floor] = [6, height - AXIS_HEIGHT - STATE_HEIGHT];
    if (image) pen.drawImage(image, LEFT, top, image.width * spectrogram.column_seconds * perSecond, floor - top - 1);
    const yOf = (hz) => floor - ((floor - top) * (hz - spectrogram.hz[0] + 0.25)) / (spectrogram.hz.length / 2);
    for (const hz of [4, 8, 12, 16]) {
      write(pen, `${hz} Hz`, LEFT - 6, yOf(hz), MUTED, "right");
      box(pen, "#fff4", LEFT, Math.round(yOf(hz)), width - LEFT - RIGHT, 1);
    }
    config.dominantHz.forEach((hz, n) => {
      const { start, state } = config.epochs[n];
      if (hz === null || state === "artefact" || n % Math.ceil(4 / (config.epochSeconds * perSecond))) return;
      const x = xOf(start + config.epochSeconds / 2);
      box(pen, "#000", x - 2, yOf(hz) - 2, 4, 4);
      box(pen, "#fff", x - 1, yOf(hz) - 1, 2, 2);
    });
    write(pen, "▫ peak", width - RIGHT + 6, yOf(10), MUTED);
    for (const { spans, isDismissed } of config.findings) {
      for (const [from, to] of spans) box(pen, isDismissed ? SIDES.aside : STATES.pattern, xOf(from), 1, Math.max(xOf(to) - xOf(from), 2), top - 2);
    }
    write(pen, "State", width - RIGHT + 6, floor + STATE_HEIGHT / 2, MUTED);
    for (const epoch of config.epochs) {
      const [from, to] = [xOf(epoch.start), xOf(epoch.start + config.epochSeconds)];
      // Left-out epochs are half as tall, so the states differ by more than colour.
      box(pen, STATES[epoch.state], from, floor, to - from + 0.3, epoch.isLeftOut ? STATE_HEIGHT / 2 : STATE_HEIGHT);
      if (epoch.isByHand) byHand(pen, from, to, floor + STATE_HEIGHT + 1, 3);
    }
    for (const { at, kind } of config.events) {
      if (at >= first && at <= last) box(pen, { finding: ALARM, note: HAND }[kind] ?? MUTED, xOf(at) - 1, 0, kind === "mark" ? 1 : 3, top);
    }
    const step = [10, 30, 60, 120, 300].find((seconds) => seconds * perSecond > 55) ?? 600;
    for (let time = Math.ceil(first / step) * step; time <= last; time += step) write(pen, clock(time), xOf(time), height - 7, MUTED, "center");
    const span = Math.max(Math.min(view.seconds, last - first) * perSecond, 3);
    for (const [strokeStyle, lineWidth] of [["#fff", 4], [INK, 2]]) {
      Object.assign(pen, { strokeStyle, lineWidth }).strokeRect(xOf(view.start), top, span, floor + STATE_HEIGHT - top);
    }
    return (x) => first + (x - LEFT) / perSecond;
  }

  shared.draw = { page, overview, spectrogramImage, clock };
})();
