// The height and frequency of a stretch of one trace. Where no frequency can be told, none is given.

// Waves are counted twice, with swings of at least these shares of the stretch's height. If a ripple may or may not
// be a wave, the two counts differ.
const [SMALL_SWING, LARGE_SWING] = [0.2, 0.4];
// A drag misses a crest by a few pixels, so one this share of the stretch outside it still counts.
const MARGIN = 0.12;
// Each timed wave must be within this share of their mean length.
const MOST_UNEVEN = 0.25;
// A spectrum's peak is biased with fewer waves than this: by 11 to 15% with one.
const LEAST_WAVES_FOR_SPECTRUM = 5;
// A rhythm holds at least this share of the power within a hertz of its peak. Noise seldom does.
const LEAST_SHARE = 0.45;
const [LOWEST_HZ, HIGHEST_HZ, STEP_HZ] = [0.5, 45, 0.1];

/**
 * Return the height from trough to peak of `trace[from:to]`, and its frequency or null.
 * @param {Float32Array} trace @param {number} from @param {number} to @param {number} hz samples a second
 */
export function measure(trace, from, to, hz) {
  const stretch = trace.subarray(from, to);
  return { microvolts: height(stretch), hz: bySpectrum(stretch, hz) ?? byCrests(trace, from, to, hz) };
}

/** @param {Float32Array} x */
function height(x) {
  return x.reduce((most, value) => Math.max(most, value)) - x.reduce((least, value) => Math.min(least, value));
}

/** Return the frequency of a run of waves, from the spectrum's peak. @param {Float32Array} x @param {number} hz */
function bySpectrum(x, hz) {
  const seconds = x.length / hz;
  const level = x.reduce((sum, value) => sum + value) / x.length;
  const lines = [];
  for (let frequency = LOWEST_HZ; frequency <= HIGHEST_HZ; frequency += STEP_HZ) {
    let [real, imaginary] = [0, 0];
    for (let n = 0; n < x.length; n++) {
      const angle = (2 * Math.PI * frequency * n) / hz;
      real += (x[n] - level) * Math.cos(angle);
      imaginary += (x[n] - level) * Math.sin(angle);
    }
    lines.push({ frequency, power: real ** 2 + imaginary ** 2 });
  }
  const peak = lines.reduce((best, line) => line.power > best.power ? line : best);
  const near = lines.filter(({ frequency }) => Math.abs(frequency - peak.frequency) <= Math.max(1, 1 / seconds));
  const [own, all] = [near, lines].map((some) => some.reduce((sum, { power }) => sum + power, 0));
  const isRhythm = peak.frequency * seconds >= LEAST_WAVES_FOR_SPECTRUM && own > LEAST_SHARE * all;
  return isRhythm ? peak.frequency : null;
}

/**
 * Return the frequency of a few whole waves, timed as a reader would: from crest to crest, or trough to trough.
 * @param {Float32Array} trace @param {number} from @param {number} to @param {number} hz
 */
function byCrests(trace, from, to, hz) {
  const length = to - from;
  const isWithin = (/** @type {number} */ at) => at >= from - MARGIN * length && at <= to + MARGIN * length;
  const [all, withRipples] = [LARGE_SWING, SMALL_SWING].map((share) => {
    return turningPoints(trace, share * height(trace.subarray(from, to)));
  });
  const count = all.filter(isWithin).length;
  if (count < 2 || withRipples.filter(isWithin).length !== count) return null;
  // A wave from one zero crossing to the next but one holds a crest and a trough, so its neighbours time it.
  const first = all.findIndex(isWithin);
  const turns = count > 2 ? all.slice(first, first + count) : all.slice(Math.max(first - 1, 0), first + 3);
  const lengths = turns.slice(2).map((at, n) => at - turns[n]);
  const timed = count > 2 ? lengths.filter((_, n) => n % 2 === 0) : lengths;
  const period = timed.reduce((sum, each) => sum + each, 0) / timed.length;
  const isEven = timed.every((each) => Math.abs(each - period) <= MOST_UNEVEN * period);
  const waves = length / period;
  const fits = waves >= 1 - MARGIN && waves <= count / 2 + 0.4;
  return isEven && fits && hz / period <= HIGHEST_HZ ? hz / period : null;
}

/** Return where the crests and troughs are, in turn, that a swing of this size follows. */
function turningPoints(/** @type {Float32Array} */ x, /** @type {number} */ swing) {
  const turns = [];
  let [extreme, direction] = [0, 1];
  for (let n = 1; n < x.length; n++) {
    const further = direction * (x[n] - x[extreme]);
    if (further > 0) {
      extreme = n;
    } else if (-further > swing) {
      if (extreme > 0) turns.push(betweenSamples(x, extreme));
      [extreme, direction] = [n, -direction];
    }
  }
  return turns;
}

/** Return the top of the parabola through a turning point and its neighbours. */
function betweenSamples(/** @type {Float32Array} */ x, /** @type {number} */ n) {
  const bend = x[n - 1] - 2 * x[n] + x[n + 1];
  return bend ? n + (x[n - 1] - x[n + 1]) / (2 * bend) : n;
}
