// The department's stock phrases: finding one by a few letters, putting it where the reviewer writes, and editing them.
import { closest, typeInto } from "./dash.js";
import { ask, button, element, field } from "./dialogs.js";
import { postJson } from "./session.js";

/** @type {HTMLElement | null} */
let lastWritten = null;

export function start() {
  document.addEventListener("focusin", (event) => (lastWritten = closest(event, ".draft textarea") ?? lastWritten));
  document.addEventListener("click", (event) => closest(event, "[data-phrases]") && offer());
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey && event.code === "Space" && closest(event, ".opinion-form"))) return;
    event.preventDefault();
    if (!document.querySelector("dialog[open]")) offer();
  });
}

function offer() {
  const holder = /** @type {HTMLElement} */ (document.querySelector("[data-phrases]"));
  const written = lastWritten?.isConnected ? lastWritten : document.getElementById("report-impression");
  const box = /** @type {HTMLTextAreaElement} */ (written);
  // A box loses its caret to a dialog, and one that was never used has it at the start.
  const [from, to] = box === lastWritten ? [box.selectionStart, box.selectionEnd] : [box.textLength, box.textLength];
  /** @type {string[]} */
  const phrases = JSON.parse(holder.dataset.phrases ?? "[]");
  const choices = phrases.map((phrase) => element("button", { type: "button", onclick: () => use(phrase) }, phrase));
  const search = element("input", { oninput: narrow });
  const contents = [
    field("Find a phrase, then press Enter", search),
    element("div", { className: "phrases" }, ...choices),
  ];
  const change = element("button", { type: "button" }, "Edit the phrases");
  const dialog = ask("Stock phrases", contents, [change]);

  /** @param {string} phrase */
  function use(phrase) {
    dialog.close();
    insert(box, phrase, from, to);
  }
  function narrow() {
    const words = search.value.toLowerCase().split(" ");
    choices.forEach((choice, n) => (choice.hidden = !words.every((word) => phrases[n].toLowerCase().includes(word))));
  }
  dialog.addEventListener("keydown", (event) => {
    const stops = [search, ...choices.filter(({ hidden }) => !hidden)];
    const place = stops.findIndex((stop) => stop === event.target);
    if (event.key === "ArrowDown") stops[place + 1]?.focus();
    else if (event.key === "ArrowUp") stops[place - 1]?.focus();
    else if (event.key === "Enter" && place === 0) stops[1]?.click();
    else return;
    event.preventDefault();
  });
  change.addEventListener("click", () => {
    dialog.close();
    edit(holder, phrases.join("\n"));
  });
}

/** @param {HTMLTextAreaElement} box @param {string} phrase @param {number} from @param {number} to */
function insert(box, phrase, from, to) {
  const [before, after] = [box.value.slice(0, from), box.value.slice(to)];
  const upToCaret = before.replace(/\S$/, "$& ") + phrase;
  typeInto(box, upToCaret + after.replace(/^\S/, " $&"));
  box.setSelectionRange(upToCaret.length, upToCaret.length);
}

/** @param {HTMLElement} holder @param {string} shown */
function edit(holder, shown) {
  const lines = element("textarea", { value: shown, rows: 14 });
  const save = async () => {
    const { phrases } = await postJson("/save/phrases", { typed: { phrases: lines.value }, shown: { phrases: shown } });
    holder.dataset.phrases = JSON.stringify(phrases);
  };
  ask("Stock phrases", [field("One on each line, for every reviewer", lines)], [button("Save the phrases", save)]);
}
