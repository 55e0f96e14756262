// The viewer's settings, which go from case to case: in this tab's storage, and for a reviewer on the server too.
import { postJson, user } from "../session.js";
import { list } from "./controls.js";

/** Each has a <select> whose id is traces-NAME. The polarity is not among them, since it belongs to a recording. */
export const LISTS = ["montage", "gain", "seconds", "low", "high", "notch", "signal"];
const EARS = ["A1", "A2", "Ears"];
/** @type {Record<string, string>} */
let chosen = {};
let isKeptByServer = false;
let saving = Promise.resolve();

const storageKey = () => `viewer settings ${user}`;

/** @param {ViewerConfig} config */
export function load(config) {
  chosen = JSON.parse(sessionStorage.getItem(storageKey()) ?? "null") ?? config.settings;
  isKeptByServer = config.isReviewer;
  LISTS.forEach(showChosen);
}

/** @param {string} name @returns {string | undefined} */
export const get = (name) => chosen[name];

/** @param {string} name @param {string} value */
export function set(name, value) {
  if (chosen[name] === value) return;
  chosen = { ...chosen, [name]: value };
  sessionStorage.setItem(storageKey(), JSON.stringify(chosen));
  if (!isKeptByServer) return;
  // One at a time, so that the last choice is the one that stays. If it fails, this tab still has it.
  saving = saving.then(() => postJson("/save/settings", { typed: { [name]: value } })).catch(() => {});
}

/** Show the reviewer's choice if this recording allows it, or else the first that it does. @param {string} name */
function showChosen(name) {
  const select = list(name);
  const allowed = [...select.options].filter(({ disabled }) => !disabled).map(({ value }) => value);
  select.value = [chosen[name], select.dataset.default, "recorded"].find((each) => allowed.includes(each ?? "?")) ?? "";
}

/** List the reviewer's own montages, and bar those that this recording cannot give. @param {Overview} overview */
export function offerMontages({ montages, own }) {
  const select = list("montage");
  select.querySelectorAll("[value^='own ']").forEach((option) => option.remove());
  select.append(...own.map(({ name }) => new Option(name, `own ${name}`)));
  for (const option of select.options) option.disabled = !montages[option.value].length;
  showChosen("montage");
}

/** Return whether a montage reads the ears, which are not cleaned. @param {MontageRow[]} rows */
export function readsEars(rows) {
  return rows.some(({ active, reference }) => EARS.includes(active) || EARS.includes(reference ?? ""));
}

/** @param {ViewerConfig} config @param {number} start @param {Overview} [overview] @returns {PageView} */
export function viewAt(config, start, overview) {
  const [montage, gain, seconds, low, high, notch, signal] = LISTS.map((name) => list(name).value);
  return {
    start,
    montage,
    gain: Number(gain),
    seconds: Number(seconds),
    low: Number(low),
    high: Number(high),
    notch: notch === "auto" ? config.hum : notch.split(" ").filter(Boolean).map(Number),
    signal: readsEars(overview?.montages[montage] ?? []) ? "recorded" : signal,
    polarity: Number(list("polarity").value),
  };
}

/** Return what stands for the lists on the full screen. @param {PageView} view */
export function inWords({ low, high, notch, signal }) {
  const filters = `low ${low || "off"}, high ${high || "off"}, notch ${notch.join(" and ") || "off"}`;
  return `${list("montage").selectedOptions[0].text}, ${signal === "cleaned" ? "cleaned" : "raw"}; ${filters}`;
}
