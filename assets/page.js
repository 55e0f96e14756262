// What every page needs: the clipboard, messages that clear themselves, and names for controls.
(() => {
  "use strict";
  const shared = (window.eegdash = window.eegdash || {});
  let toastTimer;

  shared.askAbout = async (id) => (await fetch(`/api/v1/cases/${id}?markers=sample_entropy`)).json();
  const toast = (children) => window.dash_clientside?.set_props?.("toast", { children });
  const tell = (text, className) => toast({ namespace: "dash_html_components", type: "P", props: { children: text, className } });
  const warn = (text) => tell(text, "toast problem");

  // navigator.clipboard exists only under HTTPS or on localhost, and a surgery's server is often neither.
  const copyBySelecting = (text) => {
    const [holder, focused] = [Object.assign(document.createElement("textarea"), { value: text }), document.activeElement];
    Object.assign(holder.style, { position: "fixed", top: 0, opacity: 0 });
    document.body.append(holder);
    holder.select();
    const isCopied = document.execCommand("copy");
    holder.remove();
    focused?.focus();
    return isCopied;
  };
  document.addEventListener("click", async ({ target }) => {
    if (target.closest?.("[data-print]")) return print();
    const text = target.closest?.("[data-copy]")?.dataset.copy;
    if (!text) return;
    const isCopied = copyBySelecting(text) || (await navigator.clipboard?.writeText(text).then(() => true, () => false));
    if (isCopied) tell("Copied. Paste it with Ctrl+V.", "toast note");
    else warn(`The browser would not copy this, so select it by hand: ${text}`);
  });

  document.addEventListener(
    "click",
    (event) => {
      if (!event.target.closest?.("#toast, a, button") || event.target.closest("[data-copy]")) return;
      if (document.querySelector(".toast")) toast(null);
    },
    true,
  );

  // Dash's controls and links take no ARIA attributes from Python, so they get them here.
  const describe = () => {
    for (const field of document.querySelectorAll("div.field")) {
      const name = field.querySelector("label").textContent;
      // Dash wraps real radio buttons and checkboxes in list options, which hides them from a screen reader.
      for (const list of field.querySelectorAll(".dash-radioitems, .dash-checklist")) {
        list.setAttribute("role", "group");
        for (const option of list.children) ["role", "aria-selected"].forEach((attribute) => option.removeAttribute(attribute));
      }
      field.querySelector(".dash-dropdown")?.setAttribute("tabindex", "0"); // in place of its hidden stand-in
      for (const control of field.querySelectorAll("[role=slider], [role=group], .dash-slider-container input, .dash-dropdown")) {
        const label = control.matches(".dash-dropdown") ? `${name}: ${control.textContent}` : name;
        control.removeAttribute("aria-labelledby");
        if (control.getAttribute("aria-label") !== label) control.setAttribute("aria-label", label);
      }
    }
    for (const caption of document.querySelectorAll(".lesson-figures figcaption")) {
      caption.nextElementSibling?.setAttribute("aria-label", caption.textContent); // it changes with the controls
    }
    for (const link of document.querySelectorAll("nav a")) link.setAttribute("aria-current", link.matches(".current") ? "page" : "false");
    // The browser's history keeps the title, so a case goes by its number.
    const heading = document.querySelector("[data-case]")?.dataset.title ?? document.querySelector("h1")?.firstChild?.textContent;
    document.title = heading ? `${heading} · eegdash` : "eegdash";
    if (document.querySelector(".toast:not(.problem)")) {
      toastTimer ??= setTimeout(() => ((toastTimer = undefined), document.querySelector(".toast:not(.problem)") && toast(null)), 2500);
    }
  };
  let pending = false;
  new MutationObserver(() => {
    if (!pending) requestAnimationFrame(() => ((pending = false), describe()));
    pending = true;
  }).observe(document.body, { childList: true, subtree: true, characterData: true, attributeFilter: ["aria-selected"] });
})();
