// Dragging along a lesson's curve, by mouse or finger. Plotly can drag only shapes, and only freely.
(() => {
  "use strict";

  // The customdata of the point nearest the pointer; of points that coincide, the middle one.
  const nearest = (plot, { clientX, clientY }) => {
    const { x, y, customdata } = plot.data.find((trace) => trace.customdata);
    const { xaxis, yaxis } = plot._fullLayout;
    const area = plot.querySelector(".nsewdrag").getBoundingClientRect();
    const away = x.map((_, n) => Math.hypot(area.x + xaxis.l2p(x[n]) - clientX, area.y + yaxis.l2p(y[n]) - clientY));
    const least = Math.min(...away);
    const closest = customdata.filter((_, n) => away[n] === least);
    return closest[closest.length >> 1];
  };

  document.addEventListener("pointerdown", (press) => {
    const figure = press.target.closest?.("[data-sets]");
    const plot = figure?.querySelector(".js-plotly-plot");
    if (press.button || !press.target.matches?.(".nsewdrag") || !plot) return;
    let sent;
    const follow = (event) => {
      const value = nearest(plot, event);
      if (value !== sent) window.dash_clientside.set_props({ control: figure.dataset.sets }, { value: (sent = value) });
    };
    const dragging = new AbortController();
    const { signal } = dragging;
    document.addEventListener("pointermove", follow, { signal });
    for (const end of ["pointerup", "pointercancel"]) document.addEventListener(end, () => dragging.abort(), { signal });
    follow(press);
  });
})();
