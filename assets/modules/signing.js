// Signing by keyboard: Ctrl+Enter asks for the report, which opens in a dialog with its main button under Enter.
import { pressWhenFree, whenFree } from "./actions.js";
import { closest, onDrawn } from "./dash.js";

/** What tells the preview that was last opened from any other. */
let opened = "";

export function start() {
  onDrawn(openPreview);
  document.addEventListener("click", (event) => closest(event, ".preview .shut")?.closest("dialog")?.close());
  document.addEventListener("keydown", (event) => {
    const preview = document.querySelector(".preview[open]");
    if (preview) return onKeyInPreview(event, preview);
    const sign = document.getElementById("report-sign");
    if (!sign || event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    if (event.repeat || document.querySelector("dialog[open]")) return;
    document.dispatchEvent(new Event("eegdash-signing")); // the viewer opens its panel
    pressWhenFree(() => sign.isConnected && !document.querySelector(".preview[open]") ? sign : null);
  });
}

function openPreview() {
  const dialog = document.querySelector("[data-preview]");
  if (!(dialog instanceof HTMLDialogElement) || dialog.dataset.preview === opened) return;
  opened = dialog.dataset.preview ?? "";
  whenFree(() => {
    if (!dialog.isConnected) return false;
    document.dispatchEvent(new Event("eegdash-signing"));
    dialog.showModal();
    /** @type {HTMLElement} */ (dialog.querySelector(".primary")).focus();
    return false;
  });
}

/** @param {KeyboardEvent} event @param {Element} preview */
function onKeyInPreview(event, preview) {
  const pages = /** @type {HTMLElement} */ (preview.querySelector(".pages"));
  const share = { PageDown: 0.9, PageUp: -0.9, ArrowDown: 0.1, ArrowUp: -0.1 }[event.key];
  // It opens under the hands of someone who may still be typing, or holding the keys that asked for it.
  const isUnmeant = event.key === " " || (event.key === "Enter" && (event.repeat || event.ctrlKey || event.metaKey));
  if (share) pages.scrollBy({ top: share * pages.clientHeight });
  if (share || isUnmeant) event.preventDefault();
}
