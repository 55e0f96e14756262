// The Traces tab's elements, and its way of writing a time.

/** @param {string} name */
export const control = (name) => /** @type {HTMLElement} */ (document.getElementById(`traces-${name}`));
/** @param {string} name */
export const list = (name) => /** @type {HTMLSelectElement} */ (control(name));
/** @param {string} name */
export const box = (name) => /** @type {HTMLInputElement} */ (control(name));

/** @param {"place" | "measure" | "settings"} name @param {string} text */
export function say(name, text) {
  if (control(name).textContent !== text) control(name).textContent = text;
}

/** Give the keys back to the traces. */
export function focusTraces() {
  control("page")?.focus({ preventScroll: true });
}

/**
 * Return a time as the recorder showed it: a pause takes no time in the signal, but it did on the clock.
 * @param {ViewerConfig} config @param {number} stored
 */
export function clock({ pauses }, stored, { withTenths = false } = {}) {
  const time = pauses.reduce((sum, [at, seconds]) => sum + (at <= stored ? seconds : 0), stored);
  const tenths = Math.round(time * 10);
  const whole = Math.floor(tenths / 10);
  const twoDigits = (/** @type {number} */ number) => String(Math.floor(number) % 60).padStart(2, "0");
  const minutes = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${twoDigits(whole / 60)}`;
  return `${minutes}:${twoDigits(whole)}${withTenths ? `.${tenths % 10}` : ""}`;
}

/** Return whether a stretch reaches onto a page. @param {PageView} view @param {Stretch} stretch */
export function isOnPage({ start, seconds }, [from, to]) {
  return from < start + seconds && (to > start || from === start);
}
