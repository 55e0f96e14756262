// The number box beside a slider. Dash keeps the last digits that fitted, so 150 would silently count as 15.
import { closest, tell } from "./dash.js";

const BOX = ".dash-slider-container input[type=number]";

export function start() {
  // More digits can mend a number that is too small or between steps, so those wait until the typing is over.
  document.addEventListener("input", (event) => {
    const box = boxOf(event);
    if (box?.validity.rangeOverflow) useNearest(box);
  });
  document.addEventListener("focusout", (event) => useNearest(boxOf(event)), true);
  document.addEventListener("keydown", (event) => event.key === "Enter" && useNearest(boxOf(event)), true);
}

/** @param {Event} event */
function boxOf(event) {
  const box = closest(event, BOX);
  return box instanceof HTMLInputElement ? box : null;
}

/** Put the nearest allowed number in the box, and say so. @param {HTMLInputElement | null} box */
function useNearest(box) {
  if (!box || (box.value !== "" && box.validity.valid)) return;
  const [least, most, step] = [box.min, box.max, box.step].map(Number);
  const typed = box.value === "" ? least : box.valueAsNumber;
  const nearest = least + step * Math.round((Math.min(Math.max(typed, least), most) - least) / step);
  const text = String(Number(nearest.toFixed(6)));
  tell(`This goes from ${least} to ${most} in steps of ${step}, so ${text} is used.`);
  // React hears only of a value that is set as the browser sets it.
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value")?.set?.call(box, text);
  box.dispatchEvent(new Event("input", { bubbles: true }));
}
