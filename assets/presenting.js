// The slides: a clicker's keys, the full screen, and a window of notes that follows them.
(() => {
  "use strict";
  const SLIDES = "/learn/slides/";
  // Clickers send Page Up and Page Down or the arrows, F5 and Escape for "show", and a full stop or B for "blank".
  const KEYS = {
    PageDown: "next", ArrowRight: "next", ArrowDown: "next", " ": "next",
    PageUp: "back", ArrowLeft: "back", ArrowUp: "back",
    f: "full-screen", F5: "full-screen", b: "blank", ".": "blank", n: "notes-here", Escape: "leave",
  };
  const otherWindow = new BroadcastChannel("eegdash-slides");
  const root = document.documentElement;
  const slide = () => document.querySelector(".presenting");
  const notes = () => document.querySelector(".teacher-notes");
  let asked; // the slide on its way, so that quick presses all count
  let announced = {};
  let asOpened = []; // in the window of notes: the texts that a slider has replaced

  const enterFullScreen = () => root.requestFullscreen?.().catch(() => {}); // if refused, the window will do
  const goTo = (path) => window.dash_clientside.set_props("address", { href: path + location.search });
  const move = (by) => {
    if (root.classList.contains("blanked")) return root.classList.remove("blanked");
    const { slide: shown, slides: count } = slide().dataset;
    const from = asked ?? Number(shown);
    const to = Math.min(Math.max(from + by, 1), Number(count));
    if (to === from) return;
    asked = to;
    goTo(SLIDES + to);
  };
  const ACTIONS = {
    next: () => move(1),
    back: () => move(-1),
    blank: () => root.classList.toggle("blanked"),
    "full-screen": () => (document.fullscreenElement ? document.exitFullscreen() : enterFullScreen()),
    notes: () => window.open("/learn/notes" + location.search, "eegdash-notes", "popup,width=760,height=640"),
    "notes-here": () => root.classList.toggle("with-notes"),
    leave: () => (document.fullscreenElement ? document.exitFullscreen() : slide().querySelector(".leave").click()),
  };

  // A control that has the focus keeps its own keys, but never the clicker's Page Up and Page Down.
  const belongsToControl = ({ target, key }) => {
    if (key.startsWith("Page") || key === "F5" || key === "Escape") return false;
    if (key === " ") return target.matches?.("button, a, input");
    return target.matches?.("input") || (key.startsWith("Arrow") && target.matches?.("[role=slider]"));
  };

  document.addEventListener(
    "keydown",
    (event) => {
      const action = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
      if (!action || event.ctrlKey || event.altKey || event.metaKey || belongsToControl(event)) return;
      if (slide()) ACTIONS[action]();
      else if (notes()?.querySelector("[aria-current=true]") && ["next", "back", "blank"].includes(action)) otherWindow.postMessage({ action });
      else return;
      event.preventDefault();
      event.stopPropagation();
    },
    true,
  );

  document.addEventListener("click", ({ target }) => {
    const first = target.closest?.("[data-present]")?.dataset.present;
    if (first) {
      enterFullScreen();
      goTo(first);
    }
    ACTIONS[target.closest?.("[data-presenting]")?.dataset.presenting]?.();
  });

  // After the mouse has moved a slider or pressed a button, the arrows and Space go back to the slides.
  document.addEventListener("pointerup", () => {
    if (slide()) setTimeout(() => document.activeElement.matches("[role=slider], button") && document.activeElement.blur());
  });

  document.addEventListener("keyup", ({ key, target }) => key === "Enter" && slide() && target.matches("input") && target.blur());

  otherWindow.onmessage = ({ data }) => {
    if (slide() && data.action) ACTIONS[data.action]();
    if (slide() && data.isAsking) otherWindow.postMessage(announced);
    if (!notes() || !("shown" in data)) return;
    if (data.shown && data.search !== location.search) return location.replace(location.pathname + data.search);
    for (const each of document.querySelectorAll("[data-notes-of]")) each.setAttribute("aria-current", each.dataset.notesOf === data.shown);
    const current = notes().querySelector("[aria-current=true]");
    for (const [text, words] of asOpened) text.data = words;
    asOpened = [...(current?.children ?? [])].map(({ firstChild }) => [firstChild, firstChild.data]);
    asOpened.forEach(([text], n) => (text.data = data.words[n]));
    current?.scrollIntoView({ block: "center" });
  };

  let hadNotes = false;
  new MutationObserver(() => {
    if (notes() && !hadNotes) otherWindow.postMessage({ isAsking: true });
    hadNotes = Boolean(notes());
    const shown = slide()?.dataset.slide;
    if (!shown || Number(shown) === asked) asked = undefined;
    const words = [`${shown}. ${slide()?.querySelector("h1")?.textContent ?? ""}`, slide()?.querySelector(".slide-notes")?.textContent ?? ""];
    if (shown === announced.shown && (!shown || String(words) === String(announced.words))) return;
    otherWindow.postMessage((announced = { shown, words, search: location.search }));
    if (shown) return;
    root.classList.remove("blanked", "with-notes");
    if (document.fullscreenElement) document.exitFullscreen();
  }).observe(document.body, { childList: true, characterData: true, subtree: true, attributeFilter: ["data-slide"] });

  let resizing;
  window.addEventListener("resize", () => {
    clearTimeout(resizing);
    const redraw = () => document.querySelector(".lesson-figures") && window.dash_clientside.set_props("lesson-resized", { data: Date.now() });
    resizing = setTimeout(redraw, 100);
  });
})();
