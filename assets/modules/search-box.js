// Dash's box with a pause puts its caret back a moment after each key, which shuffles a code from a barcode scanner.
import { closest } from "./dash.js";

export function start() {
  document.addEventListener("focusin", (event) => {
    const box = closest(event, "#cases-search");
    if (box instanceof HTMLInputElement) box.setSelectionRange = () => {};
  });
}
