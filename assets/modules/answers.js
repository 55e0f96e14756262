// The address decides the case. Every callback passes through here, and an answer about another case is dropped.
import * as actions from "./actions.js";
import { paragraph, REDRAW, redraw, setProps, tell } from "./dash.js";
import * as entered from "./entered.js";
import { isLeavingToSignIn, request, send as requestAndStay } from "./session.js";
import * as typed from "./typed.js";

const DRAWS_THE_PAGE = "page.children";
// These are asked for while someone types, whose next keys must not land in the sign-in form.
const UNASKED = /^(\w+-whose|waiting)\.children$/;
let newestDrawing = 0;
let pagesDrawn = 0;
let callbacksSent = 0;
/** The address as Dash knows it. The list of cases rewrites the real one without telling Dash. */
let knownAddress = "";
/** For each callback's outputs, the number of the newest request that has drawn them. @type {Map<string, number>} */
const newestDrawn = new Map();

/** Return the answer that tells Dash to change nothing. */
const nothing = () => new Response(null, { status: 204 });
const addressedCase = () => location.pathname.match(/^\/cases\/([^/]+)/)?.[1];

export function start() {
  // Dash's links announce a new address with the second event.
  for (const type of ["popstate", "_dashprivate_pushstate"]) {
    globalThis.addEventListener(type, clearOtherCase);
    globalThis.addEventListener(type, resetTheList);
  }
}

function resetTheList() {
  if (location.pathname === "/cases" && knownAddress === location.pathname + location.search) setTimeout(redraw);
}

/** Take a case off the screen as soon as the address leaves it, however long the next page takes. */
function clearOtherCase() {
  const shown = document.querySelector("[data-case]")?.getAttribute("data-case");
  if (shown && shown !== addressedCase()) {
    setProps("page", { children: paragraph({ children: "Loading…", id: "loading", className: "quiet" }) });
  } else if (document.getElementById("loading")) {
    setTimeout(redraw); // after a quick Back, Dash may see no change of address
  }
}

/** @type {typeof fetch} */
export function fetchCallback(address, options) {
  /** @type {CallbackRequest} */
  const asked = JSON.parse(String(/** @type {RequestInit} */ (options).body));
  const send = () => (UNASKED.test(asked.output) ? requestAndStay : request)(address, options);
  if (!asked.output.includes(DRAWS_THE_PAGE)) return runOnPage(asked, send);
  const [path, search] = asked.inputs.flat();
  knownAddress = `${path.value}${search.value ?? ""}`;
  return drawPage(send);
}

/** @param {() => Promise<Response>} send */
async function drawPage(send) {
  const [number, path, askedAt] = [++newestDrawing, location.pathname, Date.now()];
  let hasArrived = false;
  entered.beginWait(entered.values());
  try {
    const answer = await read(await send());
    hasArrived = Boolean(answer?.response?.page);
    if (!answer || number !== newestDrawing || path !== location.pathname) return nothing();
    if (hasArrived) pagesDrawn++;
    if (hasArrived) entered.carryOver(answer.response?.page.children);
    typed.restore(answer.response?.page?.children, askedAt);
    typed.protect(answer.sideUpdate ?? {}, askedAt);
    return Response.json(answer);
  } finally {
    if (number === newestDrawing) entered.endWait();
    if (number === newestDrawing) actions.pageIsDrawn();
    if (number === newestDrawing && !hasArrived && !isLeavingToSignIn) offerToLoadAgain();
  }
}

function offerToLoadAgain() {
  if (!document.getElementById("loading")) return;
  const link = { namespace: "dash_html_components", type: "A", props: { children: "Try again", href: location.href } };
  setProps("loading", { children: ["This page could not be loaded. ", link] });
}

/** @param {CallbackRequest} asked @param {() => Promise<Response>} send */
async function runOnPage(asked, send) {
  const state = (asked.state ?? []).flat();
  const key = /** @type {CaseKey | undefined} */ (state.find(({ id }) => id === "case-key")?.value);
  if (key && key.id !== addressedCase()) return nothing();
  const [path, search, heading] = [location.pathname, location.search, document.querySelector("h1")?.textContent];
  const isAction = actions.isAction(asked);
  const [number, page] = [++callbacksSent, pagesDrawn];
  const beforeAction = isAction ? entered.values() : null;
  const answer = isAction ? await actions.run(asked, key, async () => read(await send())) : await read(await send());
  if (!answer) return nothing();
  if (path !== location.pathname) {
    if (isAction) tellFromElsewhere(answer, heading ?? "");
    return nothing();
  }
  if (key && search !== location.search) {
    // Another tab of the same case: it needs the message and the new revision, but none of this tab's parts.
    const { toast, address, [REDRAW]: again } = answer.sideUpdate ?? {};
    return Response.json({ multi: true, response: {}, sideUpdate: { toast, address, [REDRAW]: again } });
  }
  if (beforeAction && answer.sideUpdate?.[REDRAW]) entered.beginWait(beforeAction);
  if (isAction) return Response.json(answer);
  // It answers controls that have since been changed, or drawn afresh. Dash drops only some such answers.
  const outputs = JSON.stringify([asked.output, asked.outputs]);
  const isOvertaken = page !== pagesDrawn || number < (newestDrawn.get(outputs) ?? 0);
  if (isOvertaken) return Response.json({ ...answer, response: {} });
  if (Object.keys(answer.response ?? {}).length) newestDrawn.set(outputs, number);
  return Response.json(answer);
}

/** @param {Response} response @returns {Promise<CallbackAnswer | null>} */
async function read(response) {
  if (response.status === 200) return response.json();
  if (!response.ok && response.status !== 401) {
    const refusal = await response.json().catch(() => null);
    tell(refusal?.error ?? `The server answered with status ${response.status}: try again.`, { problem: true });
  }
  return null;
}

/** Say how an action ended after its page was left, and name that page. */
function tellFromElsewhere(/** @type {CallbackAnswer} */ answer, /** @type {string} */ heading) {
  const toast = /** @type {DashComponent | undefined} */ (answer.sideUpdate?.toast?.children);
  if (!toast) return;
  const problem = String(toast.props.className).includes("problem");
  tell(`On the page that you left (${heading}): ${toast.props.children}`, { problem });
}
