// Starts the modules. They run before Dash does, so every request passes through them.
import * as actions from "./actions.js";
import * as answers from "./answers.js";
import * as casePage from "./case-page.js";
import * as check from "./check.js";
import * as checklists from "./checklists.js";
import * as companions from "./companions.js";
import * as drafts from "./drafts.js";
import * as figures from "./figures.js";
import * as numberBoxes from "./number-boxes.js";
import * as offers from "./offers.js";
import * as phrases from "./phrases.js";
import * as record from "./record.js";
import * as searchBox from "./search-box.js";
import * as session from "./session.js";
import * as signing from "./signing.js";
import * as tray from "./tray.js";
import * as typed from "./typed.js";
import * as unsaved from "./unsaved.js";
import "./upload-details.js";
import * as viewer from "./viewer/main.js";

/** @type {typeof fetch} */
const guardedFetch = (address, options) => {
  const isCallback = String(address).includes("/_dash-update-component");
  return isCallback ? answers.fetchCallback(address, options) : session.request(address, options);
};
globalThis.fetch = guardedFetch;

for (
  const module of [
    actions,
    answers,
    casePage,
    check,
    checklists,
    companions,
    drafts,
    figures,
    numberBoxes,
    offers,
    phrases,
    record,
    searchBox,
    signing,
    tray,
    typed,
    unsaved,
    viewer,
  ]
) {
  module.start();
}
