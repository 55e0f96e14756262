// Small dialogs that are made in the browser. Each belongs to the case on the screen, and goes when that does.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {string} label @param {Node} control @returns {HTMLElement} */
export function field(label, control) {
  return element("label", { className: "field" }, element("span", { className: "quiet" }, label), control);
}

/** Return a button that shuts its dialog once `act` has worked, and says why if it has not. */
export function button(/** @type {string} */ text, /** @type {() => unknown} */ act) {
  const made = element("button", {}, text);
  made.addEventListener("click", async () => {
    const dialog = made.closest("dialog");
    if (!made.form?.reportValidity()) return;
    made.disabled = true;
    try {
      const outcome = act();
      if (outcome instanceof Promise) await outcome;
      dialog?.close();
    } catch (error) {
      dialog?.querySelector(".remark")?.replaceChildren(/** @type {Error} */ (error).message);
      made.disabled = false;
    }
  });
  return made;
}

/**
 * Show a dialog. Enter in a one-line field presses its first button.
 * @param {string} title @param {HTMLElement[]} contents @param {HTMLButtonElement[]} buttons
 */
export function ask(title, contents, buttons) {
  const dialog = element("dialog", { className: "small", ariaLabel: title, onclose: () => dialog.remove() });
  const cancel = element("button", { type: "button", className: "push", onclick: () => dialog.close() }, "Cancel");
  const form = element("form", { className: "stack", onsubmit: (event) => event.preventDefault() });
  const problem = element("p", { className: "remark", role: "alert" });
  form.append(element("h2", {}, title), ...contents, problem, element("div", { className: "row" }, ...buttons, cancel));
  dialog.append(form);
  document.querySelector(".case")?.append(dialog);
  dialog.showModal();
  return dialog;
}
