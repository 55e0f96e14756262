// Saves a reviewer's opinion as it is typed. What cannot be saved yet waits in typed.js, and is sent when it can be.
import { closest, onDrawn } from "./dash.js";
import { postJson, Refusal, signOut } from "./session.js";
import * as typed from "./typed.js";

const PAUSE_MS = 400;
const RETRY_MS = 5000;
const MOST_WAIT_TO_SIGN_OUT_MS = 1500;
/** Why a case's draft was not saved, by its id. @type {Map<string, Refusal>} */
export const refusals = new Map();
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
let saving = Promise.resolve();

export const unsent = () => typed.entries().filter((entry) => entry.isDraft && !entry.savedAt);
const nameOf = (/** @type {typed.Entry} */ entry) => entry.id.replace("report-", "");

export function start() {
  document.addEventListener("input", (event) => closest(event, ".draft") && saveIn(PAUSE_MS));
  document.addEventListener("focusout", (event) => closest(event, ".draft") && save());
  let hasPage = false;
  onDrawn(() => {
    if (hasPage || !document.querySelector("h1")) return;
    hasPage = true;
    save(); // what an expired sign-in or a reload left behind
  });
  document.addEventListener("submit", async (event) => {
    const form = closest(event, "form[action='/logout']");
    if (!(form instanceof HTMLFormElement)) return;
    event.preventDefault();
    await Promise.race([save(), new Promise((resume) => setTimeout(resume, MOST_WAIT_TO_SIGN_OUT_MS))]);
    signOut(form);
  });
}

/** @param {number} ms */
function saveIn(ms) {
  timer ??= setTimeout(() => {
    timer = undefined;
    save();
  }, ms);
}

/** Send what is unsent. One save waits for the last, so that they cannot arrive out of order. */
export function save() {
  saving = saving.then(async () => {
    for (const caseId of new Set(unsent().map(({ scope }) => scope))) await saveCase(caseId);
  });
  return saving;
}

/** @param {string} caseId */
async function saveCase(caseId) {
  const { follows } = unsent().find(({ scope }) => scope === caseId) ?? {};
  const sent = unsent().filter((entry) => entry.scope === caseId && entry.follows === follows);
  const texts = (/** @type {"value" | "shown"} */ part) => {
    return Object.fromEntries(sent.map((entry) => [nameOf(entry), String(entry[part] ?? "")]));
  };
  try {
    const address = `/save/${caseId}/draft?${new URLSearchParams(follows ? { follows } : {})}`;
    const { replaced, isLate } = await postJson(address, { typed: texts("value"), shown: texts("shown") });
    refusals.delete(caseId);
    for (const entry of sent) markSaved({ ...entry, isLate }, replaced[nameOf(entry)]);
  } catch (error) {
    const refusal = error instanceof Refusal ? error : new Refusal(503, { error: "The server is not answering." });
    refusals.set(caseId, refusal);
    if (refusal.status >= 500) saveIn(RETRY_MS);
    else if (refusal.status === 404) sent.forEach(typed.forget); // the case was deleted
    typed.changes.dispatchEvent(new Event("change"));
  }
}

/** @param {typed.Entry} sent @param {string | undefined} replaced */
function markSaved(sent, replaced) {
  const now = typed.find(sent.scope, sent.id);
  if (!now) return;
  const savedAt = String(now.value) === String(sent.value) ? Date.now() : undefined;
  typed.put({ ...now, shown: sent.value, savedAt, isLate: sent.isLate, theirs: replaced ?? now.theirs });
}
