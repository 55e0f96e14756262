// A case opens at the top of its page, its menu shuts as menus do, and a tab's choices stay in the address.
import { closest, onDrawn } from "./dash.js";

const MENU = "details.menu";

export function start() {
  openAtTheTop();
  document.addEventListener("click", (event) => {
    if (!closest(event, `${MENU} > summary`)) shutMenus();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    closest(event, MENU)?.querySelector("summary")?.focus();
    shutMenus();
  });
  Object.assign(dash_clientside, { address: { keepChoices } });
}

function openAtTheTop() {
  let shown = "";
  onDrawn(() => {
    const id = document.querySelector(".case")?.getAttribute("data-case") ?? "";
    if (id && id !== shown) scrollTo(0, 0);
    shown = id;
  });
}

function shutMenus() {
  for (const menu of document.querySelectorAll(`${MENU}[open]`)) menu.removeAttribute("open");
}

/** Put the callback's inputs in the address, each under its id less the first word, with no step for Back. */
function keepChoices() {
  const query = new URLSearchParams(location.search);
  for (const { id, value } of dash_clientside.callback_context.inputs_list) {
    query.set(String(id).replace(/^\w+-/, ""), String(value));
  }
  history.replaceState(history.state, "", `${location.pathname}?${query}`);
}
