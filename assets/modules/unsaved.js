// Says what in a kept form is not saved yet, and asks before the tab is closed on it.
import { closest, labelOf, onDrawn, redraw } from "./dash.js";
import { element } from "./dialogs.js";
import * as drafts from "./drafts.js";
import { isLeavingToSignIn, signInAgain } from "./session.js";
import * as typed from "./typed.js";

const LATE = "A report was signed or withdrawn meanwhile. What you type here is kept, but is not in the report. " +
  "Reload to see the case as it is.";

export function start() {
  onDrawn(show);
  typed.changes.addEventListener("change", show);
  document.addEventListener("click", (event) => {
    const form = closest(event, ".unsaved .discard")?.closest("[data-keep]");
    if (!form) return;
    entriesOf(form).filter(({ isDraft }) => !isDraft).forEach(typed.forget);
    redraw();
  });
  globalThis.addEventListener("beforeunload", (event) => {
    const wouldLose = drafts.unsent().length || document.querySelector(".unsaved .discard, .tabs .has-unsaved");
    if (wouldLose && !isLeavingToSignIn) event.preventDefault();
  });
}

/** @param {Element} form */
function entriesOf(form) {
  return typed.entries().filter(({ scope, id }) => {
    return scope === form.getAttribute("data-keep") && document.getElementById(id)?.closest("[data-keep]") === form;
  });
}

function show() {
  for (const place of document.querySelectorAll(".unsaved")) {
    const form = place.closest("[data-keep]");
    if (form instanceof HTMLFieldSetElement) showIn(place, form);
  }
  const replaced = document.querySelector(".replaced");
  if (replaced instanceof HTMLElement) showReplaced(replaced);
  const caseId = document.querySelector("[data-case]")?.getAttribute("data-case");
  const link = document.querySelector(".tabs a[href$='tab=notes']");
  link?.classList.toggle(
    "has-unsaved",
    typed.entries().some(({ scope, id }) => scope === caseId && /^notes-/.test(id)),
  );
}

/** Show what was typed here and then replaced from elsewhere, until it is discarded. @param {HTMLElement} place */
function showReplaced(place) {
  const entries = typed.entries().filter(({ scope, isReplaced }) => isReplaced && scope === place.dataset.about);
  const shown = entries.map(({ id }) => id).join();
  if ((place.dataset.says ?? "") === shown) return;
  place.dataset.says = shown;
  place.replaceChildren(...entries.map((entry) => {
    const name = entry.id.replace(/^report-| .*/g, "");
    const text =
      `The ${name} that you wrote here was replaced from another browser or tab. Yours was: “${entry.value}”`;
    const discard = element("button", { className: "minor", onclick: () => typed.forget(entry) }, "Discard");
    return element("p", { className: "notice problem typed" }, text, " ", discard);
  }));
}

/** @param {Element} place @param {HTMLFieldSetElement} form */
function showIn(place, form) {
  const entries = entriesOf(form);
  const waiting = entries.filter(({ isDraft }) => !isDraft);
  const lines = [...aboutDraft(form, entries.filter(({ isDraft }) => isDraft)), ...aboutWaiting(form, waiting)];
  for (const { id, theirs } of entries.filter((entry) => entry.theirs !== undefined)) {
    const done = theirs ? `saved from elsewhere as “${theirs}”` : "cleared from elsewhere";
    lines.push(`“${labelOf(id)}” was meanwhile ${done}. What you typed replaces that.`);
  }
  if (place.getAttribute("data-says") === lines.join()) return;
  place.setAttribute("data-says", lines.join());
  place.replaceChildren(...lines.map((text) => Object.assign(document.createElement("p"), { textContent: text })));
  const refusal = drafts.refusals.get(form.dataset.keep ?? "");
  const isAmiss = waiting.length || lines.includes(LATE) || (refusal && form.querySelector(".draft"));
  place.classList.toggle("problem", Boolean(isAmiss));
  if (refusal?.status === 401) {
    place.append(
      Object.assign(document.createElement("button"), { textContent: "Sign in again", onclick: signInAgain }),
    );
  }
  if (waiting.length) {
    // A link, since a button would be disabled with the form of a signed case.
    const discard = Object.assign(document.createElement("a"), { className: "discard", textContent: "Discard" });
    Object.assign(discard, { role: "button", tabIndex: 0 });
    discard.addEventListener("keydown", ({ key }) => ["Enter", " "].includes(key) && discard.click());
    place.append(discard);
  }
}

/** @param {HTMLFieldSetElement} form @param {typed.Entry[]} entries */
function aboutDraft(form, entries) {
  if (!form.querySelector(".draft")) return [];
  const refusal = drafts.refusals.get(form.dataset.keep ?? "");
  if (refusal?.status !== 404) {
    if (!entries.length) return ["Your draft is saved as you type."];
    if (!refusal && entries.some(({ isLate }) => isLate)) return [LATE];
    if (entries.every(({ savedAt }) => savedAt)) return ["Your draft is saved."];
  }
  return [refusal ? `Your draft is not saved. ${refusal.message}` : "Saving your draft…"];
}

/** @param {HTMLFieldSetElement} form @param {typed.Entry[]} entries */
function aboutWaiting(form, entries) {
  if (!entries.length) return [];
  if (!form.disabled) return [`Not saved yet: ${entries.map(({ id }) => labelOf(id)).sort().join(", ")}.`];
  const texts = entries.map(({ scope, id, value }) => `${labelOf(id)}: “${typed.inWords(scope, id, value)}”`);
  return [`The case was signed before you saved this, so it is not in the report. ${texts.join("; ")}.`];
}
