// Callbacks that run in the browser. Python names them with parts.in_browser.
(() => {
  "use strict";
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const USUAL_TYPE_PIXELS = 14;
  const PIXEL_KEYS = new Set(["size", "width", "thickness", "l", "r", "t", "b"]);
  let asking = false;

  const trigger = () => {
    const [fired] = dash.callback_context.triggered.filter((each) => each.value);
    if (!fired) return {};
    const id = fired.prop_id.slice(0, fired.prop_id.lastIndexOf("."));
    return { id: id.startsWith("{") ? JSON.parse(id) : id, value: fired.value };
  };

  dash.eegdash = {
    clickedElectrode: (click) => click?.points[0]?.customdata ?? dash.no_update,
    clickedScale: (click) => (click?.points[0]?.customdata ? `scale ${click.points[0].customdata}` : dash.no_update),

    watchCase(_ticks, caseKey) {
      if (asking || !caseKey) return;
      asking = true;
      window.eegdash
        .askAbout(caseKey.id)
        .then(({ status, progress }) => {
          if (!document.querySelector(`[data-case="${caseKey.id}"]`)) return;
          if (status === "running") document.querySelectorAll(".case progress").forEach((bar) => (bar.value = progress));
          if (status === "queued" || status === "running") return;
          dash.set_props("case-poll", { disabled: true });
          dash.set_props("case-redraw", { data: Date.now() });
        })
        .catch(() => {}) // the server may be restarting; the next tick asks again
        .finally(() => (asking = false));
    },

    // A bad electrode's label names its fault.
    electrodeAction: (site, options) => (options.some(({ value, label }) => value === site && label !== site) ? "Restore it" : "Leave it out"),

    // For modules/typed.js.
    choiceMade() {
      for (const detail of dash.callback_context.inputs_list.flat()) document.dispatchEvent(new CustomEvent("eegdash-choice", { detail }));
    },

    viewOfCases(search, only, _sorts, _previous, _next, _ticks, before, lastPage) {
      const view = { ...before, search: search ?? "", only };
      const { id } = trigger();
      if (!before.isShown && !view.search && history.state?.search) {
        view.search = history.state.search; // after Back or a reload
        setTimeout(() => dash.set_props("cases-search", { value: view.search }));
      } else if (view.search !== before.search || only !== before.only) {
        view.page = 0;
      } else if (id?.sort) {
        const isTurnedRound = id.sort === before.sort && !before.descending;
        Object.assign(view, { sort: id.sort, descending: id.sort === "urgency" || isTurnedRound, page: 0 });
      } else if (id === "cases-previous" || id === "cases-next") {
        const shown = Math.min(before.page, lastPage ?? before.page);
        view.page = Math.max(shown + (id === "cases-next" ? 1 : -1), 0);
      } else if (id === "cases-poll" && document.querySelector("#cases-body[data-dash-is-loading]")) {
        return dash.no_update; // or an answer that is slower than the timer would never be heard
      }
      // Back returns to the list as it was. The search may be a patient's code, so it stays out of the address.
      const { search: typed, isShown: _, ...inAddress } = view;
      if (location.pathname === "/cases") history.replaceState({ search: typed }, "", `/cases?${new URLSearchParams(inAddress)}`);
      return { ...view, isShown: true };
    },

    putInAddress(value, [name, drawn]) {
      if (value === drawn) return;
      const query = new URLSearchParams(location.search);
      query.set(name, value);
      dash.set_props("address", { href: `${location.pathname}?${query}` });
    },

    searchTrail(_clicks, _enters, search) {
      if (trigger().id) dash.set_props("address", { href: `/admin/audit?${new URLSearchParams({ search: search ?? "" })}` });
    },

    applyPreset() {
      const { id } = trigger();
      if (id?.preset) dash.set_props({ control: id.preset }, { value: id.to });
    },

    // Type, lines and marks grow with the page's own type, which on a slide follows the screen.
    enlargeFigures(figures) {
      const factor = parseFloat(getComputedStyle(document.documentElement).fontSize) / USUAL_TYPE_PIXELS;
      const enlarge = (key, value) => (PIXEL_KEYS.has(key) && typeof value === "number" ? value * factor : value);
      return factor === 1 ? figures : JSON.parse(JSON.stringify(figures), enlarge);
    },

    shareLesson(_values, screen) {
      const controls = dash.callback_context.inputs_list[0];
      if (screen?.slide !== null || !controls.length) return;
      const query = new URLSearchParams(controls.map(({ id, value }) => [id.control, String(value ?? "")]));
      history.replaceState(history.state, "", `${location.pathname}?${query}`);
    },
  };
})();
