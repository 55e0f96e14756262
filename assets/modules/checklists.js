// Makes Dash's checklists and radio buttons behave as the browser's own do.
import { closest } from "./dash.js";

export function start() {
  // Dash changes the box on which Enter is let go, even after Ctrl+Enter, and raises no event that a draft would hear.
  document.addEventListener("keyup", (event) => {
    if (event.key === "Enter" && closest(event, ".dash-checklist, .dash-radioitems")) event.stopPropagation();
  }, true);
  // Dash marks a ticked box's label with aria-selected, which a label may not have. The box says that it is ticked.
  const mend = () => {
    for (const label of document.querySelectorAll(".dash-checklist label[aria-selected]")) {
      label.removeAttribute("aria-selected");
    }
  };
  new MutationObserver(mend).observe(document.body, {
    childList: true,
    subtree: true,
    attributeFilter: ["aria-selected"],
  });
}
