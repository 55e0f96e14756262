// Draws the tray as a grid. A row is made once and then brought up to date, so that typing is never interrupted.
import { closest } from "./dash.js";

/**
 * @typedef {{ name: string, title: string, choices: [string, string][] }} Column
 * @typedef {object} Row
 * @property {string} id
 * @property {string} path
 * @property {Record<string, string>} cells
 * @property {Record<string, string>} problems by column
 * @property {string} date the recording date as it was understood
 * @property {{ text: string, is_doubt: boolean, offers: string[] }} whose who the code is
 * @property {string[]} lacks
 * @property {string} warning
 * @typedef {{ columns: Column[], rows: Row[], summary: string, doubts: string[], refusal?: string, most?: number }} Tray
 */

const HOW = "Nothing is filed until you say so. Type in the cells, paste them from a spreadsheet, or drop a table " +
  "on this page, with a column headed “File”. What you enter is saved.";
const DATE_ORDERS = [["", "Not chosen"], ["day", "3 April: the day first"], ["month", "4 March: the month first"]];

/** @param {string} tag @param {object} properties @param {(Node | string)[]} children @returns {HTMLElement} */
function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {Tray} tray @param {string} dateOrder */
export function draw(tray, dateOrder) {
  const place = document.getElementById("tray");
  if (!place) return;
  const shape = JSON.stringify([tray.columns, tray.rows.length > 0]);
  const isNew = !place.querySelector("table") && tray.rows.length > 0;
  if (place.dataset.shape !== shape) place.replaceChildren(...frame(tray, dateOrder));
  place.dataset.shape = shape;
  place.hidden = !(tray.rows.length || tray.summary || tray.doubts.length);
  place.querySelector("#tray-news")?.replaceChildren(...news(tray));
  const [table, button] = [place.querySelector("table"), place.querySelector("#tray-file")];
  if (!table || !button) return;
  for (const body of [...table.tBodies]) {
    if (!tray.rows.some(({ id }) => id === body.dataset.row)) body.remove();
  }
  tray.rows.forEach((row, number) => {
    const body = [...table.tBodies].find(({ dataset }) => dataset.row === row.id) ?? newRow(row, tray.columns);
    if (table.tBodies[number] !== body) table.insertBefore(body, table.tBodies[number] ?? null);
    fill(body, row, tray.columns);
  });
  const ready = tray.rows.filter(({ problems }) => !Object.keys(problems).length).length;
  const all = `${tray.rows.length} recording${tray.rows.length > 1 ? "s" : ""}`;
  button.toggleAttribute("disabled", !ready);
  button.textContent = ready && ready < tray.rows.length ? `File ${ready} of ${all}` : `File ${all}`;
  if (isNew) place.scrollIntoView({ block: "start" });
}

/** Return each row's cells as they are on the screen, by its id. */
export function asShown() {
  /** @type {Record<string, Record<string, string>>} */
  const rows = {};
  for (const box of document.querySelectorAll("#tray td [data-cell]")) {
    if (!(box instanceof HTMLInputElement || box instanceof HTMLSelectElement)) continue;
    const [id, column] = (box.dataset.cell ?? "").split(" ");
    rows[id] = { ...rows[id], [column]: box.value };
  }
  return rows;
}

/** @param {string} text @param {() => void} onclick */
export function offer(text, onclick) {
  const button = make("button", { onclick }, "Sign in again");
  document.getElementById("tray-news")?.replaceChildren(make("p", { className: "notice problem" }, text, " ", button));
}

/** Enter and the arrows go up and down a column of text, as in a spreadsheet. @param {KeyboardEvent} event */
export function moveWithKeys(event) {
  const box = closest(event, "#tray td input");
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!box || !step || event.isComposing) return;
  event.preventDefault();
  const column = [...document.querySelectorAll(`#tray td input[data-cell$=" ${box.dataset.cell?.split(" ")[1]}"]`)];
  const next = column[column.indexOf(box) + step];
  if (next instanceof HTMLInputElement) next.focus();
}

/** @param {Tray} tray @param {string} dateOrder */
function frame(tray, dateOrder) {
  const said = make("div", { id: "tray-news", role: "status" });
  if (!tray.rows.length) return [said, make("a", { href: "/cases" }, "See the cases")];
  const titles = tray.columns.map(({ name, title }) => make("th", { className: `column-${name}` }, title));
  const head = make("tr", {}, make("th", { className: "column-path" }, "Recording"), ...titles);
  head.append(make("td", { className: "column-remove" }));
  const dates = make(
    "select",
    {},
    ...DATE_ORDERS.map(([value, text]) => new Option(text, value, false, value === dateOrder)),
  );
  dates.dataset.cell = "dates";
  const order = make("label", {}, "A date such as 03/04/2025 means ", dates);
  const removeAll = make("button", { className: "action push" }, "Remove all");
  removeAll.dataset.remove = "";
  const file = make("button", { id: "tray-file", className: "action primary" });
  return [
    make("h2", {}, "Recordings that wait for their details"),
    make("p", { className: "quiet" }, HOW),
    make("div", { className: "table" }, make("table", {}, make("thead", {}, head))),
    make("div", { className: "pinned" }, said, make("div", { className: "row middle" }, order, removeAll, file)),
  ];
}

/** @param {Tray} tray */
function news({ summary, doubts }) {
  const lines = make("ul", {}, ...doubts.map((text) => make("li", {}, text)));
  return [
    ...summary ? [make("p", {}, summary)] : [],
    ...doubts.length ? [make("div", { className: "notice", tabIndex: 0 }, lines)] : [],
  ];
}

/** @param {Row} row @param {Column[]} columns */
function newRow(row, columns) {
  const cells = columns.map(({ name, title, choices }) => {
    const box = choices.length ? make("select") : make("input", { autocomplete: "off" });
    box.ariaLabel = `${title} of ${row.path}`;
    box.dataset.cell = `${row.id} ${name}`;
    return make("td", {}, box, make("small"));
  });
  const remove = make("button", { className: "action minor", ariaLabel: `Remove ${row.path}` }, "×");
  remove.dataset.remove = row.id;
  const line = make("tr", {}, make("th", { scope: "row" }, row.path), ...cells, make("td", {}, remove));
  const remarks = make("tr", { className: "remark" }, make("td"), make("td", { colSpan: columns.length + 1 }));
  const body = document.createElement("tbody");
  body.append(line, remarks);
  body.dataset.row = row.id;
  return body;
}

/** @param {HTMLTableSectionElement} body @param {Row} row @param {Column[]} columns */
function fill(body, row, columns) {
  for (const { name, choices } of columns) {
    const [box, value] = [body.querySelector(`[data-cell$=" ${name}"]`), row.cells[name] ?? ""];
    if (!(box instanceof HTMLInputElement || box instanceof HTMLSelectElement)) continue;
    // What a table said stays in view, even if it is none of the choices.
    const options = choices.some(([key]) => key === value) ? choices : [...choices, [value, `${value} (?)`]];
    if (box instanceof HTMLSelectElement && box.dataset.options !== String(options)) {
      box.replaceChildren(...options.map(([key, text]) => new Option(text, key)));
      box.dataset.options = String(options);
    }
    const isTypedIn = box === document.activeElement && box instanceof HTMLInputElement &&
      box.value.trim() === value.trim();
    if (!isTypedIn && box.value !== value) box.value = value;
    box.ariaInvalid = String(name in row.problems);
    box.title = value;
    box.nextElementSibling?.replaceChildren(name === "recorded_on" && row.date !== value ? row.date : "");
  }
  const remarks = [...Object.values(row.problems), row.warning].filter(Boolean).join(" ");
  const [line, says] = [body.rows[1], JSON.stringify([remarks, row.whose])];
  line.hidden = !remarks && !row.whose.text;
  if (line.dataset.says === says) return; // or a button would be replaced under the click
  line.dataset.says = says;
  line.cells[1].replaceChildren(remarks, " ", ...whose(row));
}

/** @param {Row} row */
function whose({ id, whose: { text, is_doubt, offers } }) {
  const buttons = offers.map((code) => {
    const button = make("button", { className: "minor" }, `Use ${code}`);
    Object.assign(button.dataset, { fill: `[data-cell="${id} patient_code"]`, with: code }); // for offers.js
    return button;
  });
  return [make("span", { className: is_doubt ? "" : "quiet" }, text), " ", ...buttons];
}
