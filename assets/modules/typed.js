// What is typed into a kept form (parts.kept) stays in this tab's storage until the server has it.
// So it outlasts a redraw, another page, Back and a new sign-in, and returns only to the same user and case.
import { closest, idInPage } from "./dash.js";
import { user } from "./session.js";

/**
 * @typedef {object} Entry
 * @property {string} scope a case's id, or the name of another form
 * @property {string} id the field's
 * @property {unknown} value
 * @property {unknown} shown what the field held before it was typed into
 * @property {boolean} isDraft whether drafts.js saves it
 * @property {boolean} [isText] whether it was written, and not chosen
 * @property {string} [follows] the report that a draft was begun from
 * @property {string} [of] the record that it was typed about
 * @property {number} [savedAt] when drafts.js did
 * @property {boolean} [isLate] whether a report was signed or withdrawn first, so that it went to the older draft
 * @property {boolean} [isReplaced] whether it was saved, and then replaced from elsewhere
 * @property {string} [theirs] a value that was saved from elsewhere meanwhile, as the field shows it
 */

const FIELDS = ["Input", "Textarea", "RadioItems", "Checklist", "Dropdown"];
/** What the server last drew in each field, by storage key. @type {Map<string, unknown>} */
const drawn = new Map();
/** Each field's options, by storage key. @type {Map<string, { value: unknown, label: unknown }[]>} */
const choices = new Map();
/** It raises "change" whenever an entry does. */
export const changes = new EventTarget();

const prefix = () => `typed ${user} `;
const keyOf = (/** @type {string} */ scope, /** @type {string} */ id) => `${prefix()}${scope} ${id}`;
// A list of ticks is the same in any order.
const asText = (/** @type {unknown} */ value) => String(Array.isArray(value) ? [...value].sort() : value ?? "");
const areSame = (/** @type {unknown} */ one, /** @type {unknown} */ other) => asText(one) === asText(other);

export function start() {
  document.addEventListener("input", keepInput, true);
  document.addEventListener("eegdash-choice", (event) => {
    const { id, value } = /** @type {CustomEvent<DashValue>} */ (event).detail;
    keep(document.getElementById(idInPage(id)), value);
  });
}

/** @param {Event} event */
function keepInput(event) {
  const box = event.target;
  if (!(box instanceof HTMLInputElement || box instanceof HTMLTextAreaElement)) return;
  if (box.type === "password") return;
  if (box.type === "radio") keep(closest(event, ".dash-radioitems"), box.value);
  else if (box.type === "checkbox") keepTicks(closest(event, ".dash-checklist"));
  else if (!box.validity.badInput) keep(box, box.value); // a half-typed date reads as blank
}

/** @param {HTMLElement | null} list */
function keepTicks(list) {
  const boxes = [...list?.querySelectorAll("input") ?? []];
  keep(list, boxes.filter(({ checked }) => checked).map(({ value }) => value));
}

/** @param {HTMLElement | null} field @param {unknown} value */
export function keep(field, value) {
  const scope = field?.closest("[data-keep]")?.getAttribute("data-keep");
  if (!field || !scope) return;
  const before = find(scope, field.id);
  const stored = drawn.get(keyOf(scope, field.id));
  const isDraft = Boolean(field.closest(".draft"));
  const { theirs, isLate } = before ?? {};
  const entry = { scope, id: field.id, value, isDraft, shown: before ? before.shown : stored, theirs, isLate };
  if (!isDraft && areSame(value, stored)) forget(entry);
  else {put({
      ...entry,
      isText: field instanceof HTMLTextAreaElement,
      follows: inherited(field, "data-follows"),
      of: inherited(field, "data-of"),
    });}
}

/** @param {HTMLElement} field @param {string} name */
const inherited = (field, name) => field.closest(`[${name}]`)?.getAttribute(name) ?? undefined;

/** @param {string} scope @param {string} id @returns {Entry | null} */
export function find(scope, id) {
  return JSON.parse(sessionStorage.getItem(keyOf(scope, id)) ?? "null");
}

/** Return this user's entries, for every case. @returns {Entry[]} */
export function entries() {
  const keys = Object.keys(sessionStorage).filter((key) => key.startsWith(prefix()));
  return keys.map((key) => JSON.parse(sessionStorage[key]));
}

/** @param {Entry} entry */
export function put(entry) {
  sessionStorage.setItem(keyOf(entry.scope, entry.id), JSON.stringify(entry));
  changes.dispatchEvent(new Event("change"));
}

/** @param {Entry} entry */
export function forget(entry) {
  sessionStorage.removeItem(keyOf(entry.scope, entry.id));
  changes.dispatchEvent(new Event("change"));
}

/** Let go of a value that the server has saved. Return false if something newer was typed meanwhile. */
export function forgetIfSent(/** @type {string} */ scope, /** @type {string} */ id, /** @type {unknown} */ sent) {
  const entry = find(scope, id);
  if (!entry) return true;
  if (areSame(entry.value, sent)) forget(entry);
  else put({ ...entry, shown: sent });
  return areSame(entry.value, sent);
}

/**
 * Write the kept values into a page that the server has drawn, before Dash shows it.
 * @param {unknown} node @param {number} askedAt when the page was asked for @param {DashProps} [form]
 */
export function restore(node, askedAt, form) {
  if (Array.isArray(node)) {
    for (const child of node) restore(child, askedAt, form);
  } else if (node && typeof node === "object" && "props" in node) {
    const { type, props } = /** @type {DashComponent} */ (node);
    if (props["data-of"]) forgetOtherPatient(String(props["data-case"]), String(props["data-of"]));
    if (props["data-texts"]) {
      keepReplaced(String(props["data-about"]), JSON.parse(String(props["data-texts"])), askedAt);
    }
    if (form && FIELDS.includes(type)) restoreField(props, askedAt, form);
    restore(props.children, askedAt, props["data-keep"] ? props : form);
  }
}

/**
 * Take out of an update to the open page each value that would replace what is being typed.
 * @param {Record<string, DashProps>} updates by the id of each component @param {number} askedAt
 */
export function protect(updates, askedAt) {
  for (const props of Object.values(updates)) restore(props.children, askedAt);
  for (const [id, props] of Object.entries(updates)) {
    const field = document.getElementById(id);
    const scope = field && inherited(field, "data-keep");
    if (!scope || !("value" in props)) continue;
    const entry = find(scope, id);
    drawn.set(keyOf(scope, id), props.value);
    const isPending = entry && !pageHas(entry, props.value, askedAt);
    if (entry && !isPending) forget(entry);
    // The server trims a text, which would take the space that was just typed.
    if (isPending || ("value" in field && String(field.value).trim() === props.value)) delete updates[id];
  }
}

/** Return whether a page was drawn from what the server had after this entry reached it. */
function pageHas(/** @type {Entry} */ entry, /** @type {unknown} */ stored, /** @type {number} */ askedAt) {
  return entry.savedAt ? entry.savedAt < askedAt : areSame(entry.value, stored);
}

/**
 * Hold on to each text that this tab saved and that another has since replaced, for unsaved.js to show.
 * @param {string} caseId @param {string[]} texts all that the server still has @param {number} askedAt
 */
function keepReplaced(caseId, texts, askedAt) {
  for (const entry of entries()) {
    if (entry.scope !== caseId || !entry.savedAt || entry.savedAt >= askedAt || !entry.isText) continue;
    forget(entry);
    if (texts.some((text) => text.includes(String(entry.value).trim()))) continue;
    put({ ...entry, id: `${entry.id} ${entry.savedAt}`, isReplaced: true, isDraft: false, savedAt: undefined });
  }
}

/** What was typed before a recording was reassigned is about someone else. @param {string} caseId @param {string} record */
function forgetOtherPatient(caseId, record) {
  for (const entry of entries()) {
    if (entry.scope === caseId && !entry.isDraft && entry.of && entry.of !== record) forget(entry);
  }
}

/**
 * Return a value as its field shows it: a choice by its label.
 * @param {string} scope @param {string} id @param {unknown} value
 */
export function inWords(scope, id, value) {
  const options = choices.get(keyOf(scope, id)) ?? [];
  const labels = [value].flat().map((each) => options.find((option) => areSame(option.value, each))?.label ?? each);
  return labels.join(", ");
}

/** @param {DashProps} field @param {number} askedAt @param {DashProps} form */
function restoreField(field, askedAt, form) {
  const [scope, id] = [String(form["data-keep"]), idInPage(/** @type {DashId} */ (field.id))];
  const stored = field.value ?? "";
  drawn.set(keyOf(scope, id), stored);
  if (Array.isArray(field.options)) choices.set(keyOf(scope, id), field.options);
  const entry = find(scope, id);
  if (!entry) return;
  if (pageHas(entry, stored, askedAt)) return forget(entry);
  if (entry.isDraft && entry.follows !== form["data-follows"]) return; // it is saved as the older draft
  if (!entry.isDraft && !areSame(entry.shown, stored)) {
    put({ ...entry, shown: stored, theirs: inWords(scope, id, stored) });
  }
  if (!form.disabled) field.value = entry.value; // a signed case shows what was signed
}
