// The viewer's signal: fetching minutes ahead, deriving a montage's rows, and filtering. Nothing here draws.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  const CHUNK_SECONDS = 60;
  const MINUTES_AHEAD = 2;
  const MOST_KEPT = 12;
  // The filters run in from this many time constants of the slowest one, so a page does not depend on where it starts.
  const RUN_IN = 6;
  const NOTCH_Q = 15;

  // While a worker makes the traces, the server answers 202. It is asked again for as long as `onWait` gives true.
  async function fetchWhenMade(address, onWait) {
    let response = await fetch(address);
    while (response.status === 202) {
      const { waiting } = await response.json();
      if (!onWait(waiting)) throw new Error(waiting);
      response = await fetch(address);
    }
    return response;
  }

  class Samples {
    constructor({ id, hz, window: [first, last] }, names, onArrival, onWait) {
      Object.assign(this, { id, hz, first, names, onArrival, onWait, minutes: Math.ceil((last - first) / CHUNK_SECONDS) });
      this.chunks = new Map();
    }

    // Undefined until it has arrived.
    chunk(signal, minute) {
      if (minute < 0 || minute >= this.minutes) return null;
      const key = `${signal} ${minute}`;
      const entry = this.chunks.get(key) ?? this.request(key, signal, minute);
      this.chunks.delete(key); // a Map keeps its order, so the least recently used comes first
      this.chunks.set(key, entry);
      if (this.chunks.size > MOST_KEPT) this.chunks.delete(this.chunks.keys().next().value);
      return entry.values;
    }

    request(key, signal, minute) {
      const entry = {};
      fetchWhenMade(`/download/${this.id}/samples?minute=${minute}&signal=${signal}`, this.onWait)
        .then(async (response) => {
          if (!response.ok) throw new Error((await response.json()).error);
          entry.values = new Float32Array(await response.arrayBuffer());
          this.onArrival();
        })
        .catch((error) => {
          this.chunks.delete(key);
          this.onArrival(error);
        });
      return entry;
    }

    // Each channel from `start` to `stop`, as far as the recording goes; or null while some of it is on its way.
    span(signal, start, stop) {
      const step = CHUNK_SECONDS * this.hz;
      const [from, to] = [start, stop].map((time) => Math.round((time - this.first) * this.hz));
      const [low, high] = [Math.floor(from / step), Math.min(Math.floor((to - 1) / step), this.minutes - 1)];
      const pieces = [];
      for (let minute = low; minute <= high; minute++) pieces.push(this.chunk(signal, minute));
      if (pieces.includes(undefined)) return null;
      for (let ahead = 1; ahead <= MINUTES_AHEAD; ahead++) [high + ahead, low - ahead].forEach((minute) => this.chunk(signal, minute));

      const lengths = pieces.map((piece) => piece.length / this.names.length);
      const count = Math.max(Math.min(to, high * step + lengths.at(-1)) - from, 0);
      const channels = {};
      this.names.forEach((name, row) => {
        channels[name] = new Float32Array(count);
        pieces.forEach((piece, n) => {
          const offset = (low + n) * step - from;
          const own = piece.subarray(row * lengths[n], (row + 1) * lengths[n]);
          if (offset < count) channels[name].set(own.subarray(Math.max(-offset, 0), count - offset), Math.max(offset, 0));
        });
      });
      return channels;
    }
  }

  // Each section is [b0, b1, b2, a1, a2], by the bilinear transform: a first-order low filter as on a clinical
  // machine, a second-order Butterworth high filter, and notches.
  function sectionsFor({ low, high, notch }, hz) {
    const warped = (frequency) => Math.tan((Math.PI * frequency) / hz);
    const sections = [];
    if (low) {
      const k = warped(low);
      sections.push([1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (k + 1), 0]);
    }
    if (high && high < hz / 2) {
      const k = warped(high);
      const n = 1 / (1 + Math.SQRT2 * k + k * k);
      sections.push([k * k * n, 2 * k * k * n, k * k * n, 2 * (k * k - 1) * n, (1 - Math.SQRT2 * k + k * k) * n]);
    }
    for (const frequency of notch) {
      const gain = 1 / (1 + warped(frequency / NOTCH_Q));
      const cosine = -2 * gain * Math.cos((2 * Math.PI * frequency) / hz);
      sections.push([gain, cosine, gain, cosine, 2 * gain - 1]);
    }
    return sections;
  }

  function filter(x, sections) {
    const level = x[0];
    for (let n = 0; n < x.length; n++) x[n] -= level;
    for (const [b0, b1, b2, a1, a2] of sections) {
      let [first, second] = [0, 0];
      for (let n = 0; n < x.length; n++) {
        const input = x[n];
        const output = b0 * input + first;
        first = b1 * input - a1 * output + second;
        second = b2 * input - a2 * output;
        x[n] = output;
      }
    }
    return x;
  }

  function mean(x) {
    let sum = 0;
    for (let n = 0; n < x.length; n++) sum += x[n];
    return sum / (x.length || 1);
  }

  function average(channels, sites) {
    const sum = new Float32Array(channels[sites[0]].length);
    for (const site of sites) {
      const x = channels[site];
      for (let n = 0; n < sum.length; n++) sum[n] += x[n] / sites.length;
    }
    return sum;
  }

  // The page's rows, each with `samples` about its own mean; or null while they are on their way.
  function page(samples, rows, averaged, view) {
    const runIn = view.low ? RUN_IN / (2 * Math.PI * view.low) : 0;
    const from = Math.max(view.start - Math.ceil(Math.max(runIn, 1)), samples.first);
    const channels = samples.span(view.signal, from, view.start + view.seconds);
    if (!channels) return null;
    if (rows.some((row) => row.reference === "Avg")) channels.Avg = average(channels, averaged);
    const sections = sectionsFor(view, samples.hz);
    const skipped = Math.round((view.start - from) * samples.hz);
    return rows.map((row) => {
      const x = channels[row.active].slice();
      const reference = channels[row.reference];
      if (reference) for (let n = 0; n < x.length; n++) x[n] -= reference[n];
      const shown = filter(x, sections).subarray(skipped);
      const level = mean(shown);
      for (let n = 0; n < shown.length; n++) shown[n] -= level;
      return { ...row, samples: shown };
    });
  }

  shared.signal = { Samples, page, fetchWhenMade };
})();
