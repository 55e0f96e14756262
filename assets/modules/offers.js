// A button with data-fill puts its data-with into that field, as if it had been typed.
import { closest, typeInto } from "./dash.js";

export function start() {
  document.addEventListener("click", (event) => {
    const { fill, with: value } = closest(event, "[data-fill]")?.dataset ?? {};
    const box = fill && document.querySelector(fill);
    if (box instanceof HTMLInputElement) typeInto(box, value ?? "");
  });
}
