// The tray: recordings that wait on the server for their details. This keeps the grid and the server in step.
import { closest, onDrawn, setProps, tell } from "./dash.js";
import { postFiles, postJson, Refusal, request, signInAgain } from "./session.js";
import * as grid from "./tray-grid.js";
import * as typed from "./typed.js";

const PAUSE_MS = 400;
/** @type {grid.Tray} */
let tray = { columns: [], rows: [], summary: "", doubts: [] };
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;
/** @type {Promise<unknown>} */
let last = Promise.resolve();
let isFiling = false;

export const hasRows = () => tray.rows.length > 0;

/** Return why so many recordings cannot be taken at once, or a blank. @param {number} count */
export async function refusalOf(count) {
  await last; // the first answer gives the limit
  if (count <= (tray.most ?? Infinity)) return "";
  return `Not sent. These are ${count.toLocaleString("en")} recordings: drop at most ${tray.most} at a time.`;
}

const unsent = () => typed.entries().filter(({ scope, id }) => scope === "tray" && id !== "dates");
const dateOrder = () => String(typed.find("tray", "dates")?.value ?? "");
const address = (/** @type {string} */ route) => `/tray/${route}?dates=${dateOrder()}`;

export function start() {
  onDrawn(() => {
    const place = document.getElementById("tray");
    if (!place || place.dataset.asked) return;
    place.dataset.asked = "yes";
    tray = { ...tray, rows: [], summary: "", doubts: [] };
    inTurn(refresh).then(save);
  });
  document.addEventListener("input", keepInput);
  document.addEventListener("focusout", (event) => closest(event, "#tray td") && save());
  document.addEventListener("paste", paste);
  document.addEventListener("keydown", grid.moveWithKeys);
  document.addEventListener("click", (event) => {
    if (closest(event, "#tray-file")) file();
    const button = closest(event, "#tray [data-remove]");
    if (button) remove(button.dataset.remove ?? "");
  });
}

/**
 * Send files, and return the server's answer. It has `ids` if they became a case at once.
 * @param {"recordings" | "table"} route @param {File[]} files @param {Record<string, string>} fields
 * @param {(share: number) => void} onProgress
 */
export async function send(route, files, fields, onProgress) {
  await save();
  const answer = await postFiles(address(route), files, fields, onProgress);
  if (answer.rows) await inTurn(() => refresh(answer));
  return answer;
}

/** One request waits for the last, so that an older tray is never drawn over a newer. @param {() => Promise<unknown>} step */
function inTurn(step) {
  last = last.then(step).catch((error) => {
    if (error instanceof Refusal && error.status === 401) return grid.offer(error.message, signInAgain);
    if (error instanceof Refusal) tell(error.message, { problem: true });
  });
  return last;
}

/** @param {Partial<grid.Tray>} [said] what an upload had to say */
async function refresh(said = {}) {
  const response = await request(address("rows"));
  if (response.ok) show({ ...await response.json(), summary: said.summary ?? "", doubts: said.doubts ?? [] });
}

/** @param {grid.Tray} answer */
function show(answer) {
  const hasNews = answer.summary || answer.doubts.length;
  tray = hasNews ? answer : { ...answer, summary: tray.summary, doubts: tray.doubts, refusal: tray.refusal };
  const isMended = !hasNews && tray.rows.every((row) => !Object.keys(row.problems).length);
  if (isMended) tray.doubts = tray.doubts.filter((doubt) => doubt !== tray.refusal);
  for (const { id, value } of unsent()) {
    const [rowId, column] = id.split(" ");
    const row = tray.rows.find((each) => each.id === rowId);
    if (row) row.cells[column] = String(value);
  }
  grid.draw(tray, dateOrder());
}

/** @param {Event} event */
function keepInput(event) {
  const box = closest(event, "#tray [data-cell]");
  if (!(box instanceof HTMLInputElement || box instanceof HTMLSelectElement)) return;
  typed.put({ scope: "tray", id: box.dataset.cell ?? "", value: box.value, shown: "", isDraft: false });
  clearTimeout(timer);
  timer = setTimeout(box.dataset.cell === "dates" ? () => inTurn(refresh) : save, PAUSE_MS);
}

async function sendUnsent() {
  const sent = unsent();
  if (!sent.length) return;
  /** @type {Record<string, Record<string, string>>} */
  const rows = {};
  for (const { id, value } of sent) {
    const [rowId, column] = id.split(" ");
    rows[rowId] = { ...rows[rowId], [column]: String(value) };
  }
  const answer = await postJson(address("cells"), { rows });
  for (const { id, value } of sent) typed.forgetIfSent("tray", id, value);
  show(answer);
}

function save() {
  return inTurn(sendUnsent);
}

/** @param {ClipboardEvent} event */
function paste(event) {
  const [cell, text] = [closest(event, "#tray td [data-cell]"), event.clipboardData?.getData("text/plain") ?? ""];
  if (!cell || !/[\t\n]/.test(text.replace(/\r?\n$/, ""))) return;
  event.preventDefault();
  const [rowId, column] = (cell.dataset.cell ?? "").split(" ");
  const [ids, columns] = [tray.rows.map(({ id }) => id), tray.columns.map(({ name }) => name)];
  const sent = { text, ids: ids.slice(ids.indexOf(rowId)), columns: columns.slice(columns.indexOf(column)) };
  inTurn(async () => {
    await sendUnsent();
    show(await postJson(address("paste"), sent));
  });
}

/** @param {string} id blank for every row */
function remove(id) {
  const rows = tray.rows.filter((row) => !id || row.id === id);
  const what = id ? rows[0]?.path : `all ${rows.length} recordings`;
  if (!rows.length || !confirm(`Take ${what} out of the grid, with the details?`)) return;
  const sent = { rows: Object.fromEntries(rows.map((row) => [row.id, {}])) };
  inTurn(async () => {
    const answer = await postJson(address("remove"), sent);
    tray = { ...tray, summary: "", doubts: [] };
    show(answer);
  });
}

async function file() {
  if (isFiling) return;
  isFiling = true;
  const seen = grid.asShown();
  await inTurn(async () => {
    await sendUnsent();
    const ready = tray.rows.filter((row) => row.id in seen && !Object.keys(row.problems).length);
    const doubts = ready.flatMap(({ path, warning, whose }) => {
      return [warning, whose.is_doubt ? whose.text : ""].filter(Boolean).map((text) => `${path}: ${text}`);
    });
    for (const what of ["surgery", "patient code"]) {
      const count = ready.filter(({ lacks }) => lacks.includes(what)).length;
      if (count) doubts.unshift(`${count} of them ${count > 1 ? "have" : "has"} no ${what}.`);
    }
    const more = doubts.length > 8 ? `\nThere are ${doubts.length - 8} more.` : "";
    if (doubts.length && !confirm(`${doubts.slice(0, 8).join("\n")}${more}\n\nFile them all the same?`)) return;
    try {
      const answer = await postJson(address("file"), { rows: seen });
      show(answer);
      if (answer.filed) document.getElementById("uploads")?.replaceChildren();
      if (answer.rows.length || answer.doubts.length) return;
      typed.forget({ scope: "tray", id: "dates", value: "", shown: "", isDraft: false });
      if (document.getElementById("tray")) setProps("address", { href: "/cases" });
      tell(answer.summary);
    } catch (error) {
      if (error instanceof Refusal && error.status === 409) await refresh();
      throw error;
    }
  });
  isFiling = false;
}
