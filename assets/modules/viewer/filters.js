// From samples to a page's rows: each derived as its montage has it, and filtered as an EEG machine would.

// The filters run in from this many time constants of the slowest one, so a page does not depend on where it starts.
const RUN_IN = 6;
const NOTCH_Q = 15;

/**
 * Return the page's rows, each about its own mean; or null while their samples are missing.
 * @param {import("./samples.js").Samples} samples @param {MontageRow[]} rows
 * @param {string[]} averaged the electrodes of the average reference @param {PageView} view
 * @returns {FilteredRow[] | null}
 */
export function filteredRows(samples, rows, averaged, view) {
  const runIn = view.low ? RUN_IN / (2 * Math.PI * view.low) : 0;
  const from = Math.max(view.start - Math.ceil(Math.max(runIn, 1)), samples.first);
  const channels = samples.span(view.signal, from, view.start + view.seconds);
  if (!channels) return null;
  if (rows.some((row) => [row.active, row.reference].includes("Avg"))) channels.Avg = average(channels, averaged);
  const sections = sectionsFor(view, samples.hz);
  const skipped = Math.round((view.start - from) * samples.hz);
  return rows.map((row) => {
    const x = channels[row.active].slice();
    const reference = channels[row.reference ?? ""];
    if (reference) {
      for (let n = 0; n < x.length; n++) x[n] -= reference[n];
    }
    filter(x, sections);
    const shown = x.subarray(skipped);
    const level = mean(shown);
    for (let n = 0; n < shown.length; n++) shown[n] -= level;
    return { ...row, samples: shown };
  });
}

/**
 * Return sections of [b0, b1, b2, a1, a2], by the bilinear transform: a first-order low filter, a second-order
 * Butterworth high filter, and notches.
 * @param {PageView} view @param {number} hz
 */
function sectionsFor({ low, high, notch }, hz) {
  const warped = (/** @type {number} */ frequency) => Math.tan((Math.PI * frequency) / hz);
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

/** Filter in place. @param {Float32Array} x @param {number[][]} sections */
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
}

/** @param {Float32Array} x */
function mean(x) {
  let sum = 0;
  for (let n = 0; n < x.length; n++) sum += x[n];
  return sum / (x.length || 1);
}

/** @param {Record<string, Float32Array>} channels @param {string[]} sites */
function average(channels, sites) {
  const sum = new Float32Array(channels[sites[0]].length);
  for (const site of sites) {
    const x = channels[site];
    for (let n = 0; n < sum.length; n++) sum[n] += x[n] / sites.length;
  }
  return sum;
}
