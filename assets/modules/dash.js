// The few things that the modules ask of Dash and of the page.

export const REDRAW = "case-redraw";

/** @param {DashId} id @param {DashProps} props */
export function setProps(id, props) {
  dash_clientside.set_props(id, props);
}

/** Return a component's id as Dash writes it in the page. @param {DashId} id */
export function idInPage(id) {
  return typeof id === "string" ? id : JSON.stringify(id, Object.keys(id).sort());
}

/** @param {DashProps} props */
export function paragraph(props) {
  return { namespace: "dash_html_components", type: "P", props };
}

/** @param {string} text @param {{ problem?: boolean }} options */
export function tell(text, { problem = false } = {}) {
  setProps("toast", { children: paragraph({ children: text, className: problem ? "toast problem" : "toast" }) });
}

export function redraw() {
  setProps(REDRAW, { data: { once: Math.random() } });
}

/** Call `update` whenever something has been drawn. It must change nothing that is already right. */
export function onDrawn(/** @type {() => void} */ update) {
  new MutationObserver(update).observe(document.body, { childList: true, subtree: true });
}

/**
 * Put a file input, which Dash lacks, into an element whenever that is drawn.
 * @param {string} id @param {(files: File[], input: HTMLInputElement) => void} onChosen
 */
export function offerFiles(id, onChosen) {
  onDrawn(() => {
    const holder = document.getElementById(id);
    if (!holder || holder.firstChild) return;
    const input = holder.appendChild(Object.assign(document.createElement("input"), { type: "file", multiple: true }));
    input.addEventListener("change", () => {
      onChosen([...input.files ?? []], input);
      input.value = ""; // or choosing the same file again would do nothing
    });
  });
}

/** Put a text in a box as if it had been typed. */
export function typeInto(/** @type {HTMLInputElement | HTMLTextAreaElement} */ box, /** @type {string} */ text) {
  // React hides the box's own setter, and would take no notice of a value that was set through its own.
  Object.getOwnPropertyDescriptor(Object.getPrototypeOf(box), "value")?.set?.call(box, text);
  box.dispatchEvent(new Event("input", { bubbles: true }));
  box.focus();
}

/** @param {string} id */
export function labelOf(id) {
  const label = document.getElementById(id)?.closest(".field")?.querySelector("label")?.textContent ?? "";
  return label.replace(/\s*[(:].*/, "");
}

/** Return a date box that is partly filled in. The browser gives its value as blank, as if it had been cleared. */
export function halfTyped(/** @type {string[]} */ ids) {
  return ids.map((id) => document.getElementById(id)).find((box) => {
    return box instanceof HTMLInputElement && box.validity.badInput;
  });
}

/** Return the element that an event is about, or the nearest around it, that matches `selector`. */
export function closest(/** @type {Event} */ event, /** @type {string} */ selector) {
  const found = event.target instanceof Element ? event.target.closest(selector) : null;
  return found instanceof HTMLElement ? found : null;
}
