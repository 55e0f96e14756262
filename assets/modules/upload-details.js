// The upload form. Its details leave it with the recording that they are for, so the next one cannot get them.
import { HALF_TYPED_DATE } from "./actions.js";
import { halfTyped, setProps } from "./dash.js";
import { postJson } from "./session.js";
import * as typed from "./typed.js";

/** @typedef {Record<string, string>} Details only the fields that were filled in */

const BLANK = { label: "", patient_code: "", recorded_on: "", age: "", eyes_closed: "unknown" };
// A pause this long is taken to mean that the details are complete.
const FINISHED_TYPING_MS = 2000;
let lastTyped = 0;

const idOf = (/** @type {string} */ name) => `upload-${name}`;
const halfTypedDate = () => halfTyped([idOf("recorded_on")]);

for (const type of ["input", "keydown"]) document.addEventListener(type, () => (lastTyped = Date.now()), true);

/** Return what is in the form, or what was when its page was left. @returns {Details} */
export function read() {
  const values = Object.entries(BLANK).map(([name, blank]) => {
    const field = document.getElementById(idOf(name));
    const box = field instanceof HTMLInputElement ? field : field?.querySelector("input:checked");
    const value = box instanceof HTMLInputElement ? box.value : typed.find("upload", idOf(name))?.value;
    return [name, String(value ?? blank).trim(), blank];
  });
  return Object.fromEntries(values.filter(([, value, blank]) => value !== blank));
}

export const isBlank = (/** @type {Details} */ details) => !Object.keys(details).length;

/** Put these details in the form, and empty its other fields. @param {Details} details */
export function fill(details) {
  for (const [name, blank] of Object.entries(BLANK)) {
    const entry = { scope: "upload", id: idOf(name), value: details[name] ?? blank, shown: blank, isDraft: false };
    if (name in details) typed.put(entry);
    else typed.forget(entry);
    if (document.getElementById(entry.id)) setProps(entry.id, { value: entry.value });
  }
}

/** Return what must be mended before the form can be sent, or nothing. */
export function problem() {
  halfTypedDate()?.focus();
  return halfTypedDate() ? HALF_TYPED_DATE : "";
}

/** @param {Details} details */
export function describe({ patient_code, age, recorded_on, label }) {
  const day = new Date(`${recorded_on}T12:00`).toLocaleDateString("en-GB", { dateStyle: "long" });
  const parts = [patient_code || "No patient code", age && `${age} y`, recorded_on && `recorded ${day}`, label];
  return parts.filter(Boolean).join(" · ");
}

/** @param {string} text */
export function hint(text) {
  document.getElementById("upload-hint")?.replaceChildren(text);
}

export async function whenTypingEnds() {
  const isTyping = () => !isBlank(read()) && Date.now() - lastTyped < FINISHED_TYPING_MS;
  while (isTyping()) await new Promise((resume) => setTimeout(resume, 100));
}

/** Return whether details typed during an upload only fill its gaps. Any others may be the next patient's. */
export function onlyAddTo(/** @type {Details} */ sent, /** @type {Details} */ late) {
  return !halfTypedDate() && Object.keys(late).every((name) => !(name in sent) || sent[name] === late[name]);
}

/** Move the form's details to a case that has just been made, and return them. @param {string} caseId */
export async function giveTo(caseId) {
  if (problem()) throw new Error(problem());
  const details = read();
  fill({});
  try {
    await postJson(`/save/${caseId}/details?revision=0`, { typed: details });
  } catch (error) {
    fill({ ...details, ...read() });
    throw error;
  }
  return details;
}
