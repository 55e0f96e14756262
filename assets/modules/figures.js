// Any figure of a case can be saved as SVG or PNG, and its numbers as CSV. The saved picture says whose it is,
// and carries any caution that the page gives.
import { closest, onDrawn, tell } from "./dash.js";

const KINDS = ["SVG", "PNG", "CSV"];
const [LINE_PIXELS, LEAST_WIDTH, PNG_SCALE] = [16, 860, 3];

export function start() {
  onDrawn(offer);
  document.addEventListener("click", (event) => {
    const button = closest(event, "[data-save-as]");
    const chart = button?.parentElement?.parentElement?.querySelector(".js-plotly-plot");
    if (!button || !chart) return;
    save(
      /** @type {PlotlyChart} */ (chart),
      button.dataset.saveAs ?? "",
      /** @type {PlotlyChart} */ (chart).layout.meta?.title ?? button.dataset.name ?? "",
    ).catch(() => {
      tell("This figure could not be saved. Reload the page, and try again.", { problem: true });
    });
  });
}

function offer() {
  for (const place of document.querySelectorAll(".case .save-figure:empty")) {
    const name = place.nextElementSibling?.getAttribute("aria-label") ?? "figure";
    for (const kind of KINDS) {
      const button = Object.assign(document.createElement("button"), { textContent: kind });
      Object.assign(button.dataset, { saveAs: kind.toLowerCase(), name });
      button.setAttribute("aria-label", `Save as ${kind}: ${name}`);
      place.append(button);
    }
  }
}

/** @param {PlotlyChart} chart @param {string} kind @param {string} name */
async function save(chart, kind, name) {
  const { stem = "figure", whose = "" } = /** @type {HTMLElement} */ (chart.closest(".case")).dataset;
  const content = kind === "csv" ? csv(chart, whose, name) : await picture(chart, kind, whose, name);
  const words = name.toLowerCase().replace(/\(.*?\)/g, "").match(/[a-z0-9]+/g) ?? [];
  const file = `${[stem, ...words.slice(0, 12)].join("-")}.${kind}`;
  Object.assign(document.createElement("a"), { href: content, download: file }).click();
}

/** @param {PlotlyChart} chart @param {string} format @param {string} whose @param {string} name */
function picture(chart, format, whose, name) {
  const layout = structuredClone(chart.layout);
  const asText = (/** @type {string} */ text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const cautions = (layout.meta?.cautions ?? []).map((text) => `<b>${asText(text)}</b>`);
  const lines = [asText(whose), asText(name), ...cautions];
  const room = LINE_PIXELS * (lines.length + 1);
  layout.title = {
    text: lines.join("<br>"),
    font: { size: 12 },
    x: 0.01,
    y: 1,
    yanchor: "top",
    pad: { t: 14 },
  };
  layout.margin = { ...layout.margin, t: (layout.margin?.t ?? 0) + room + (layout.showlegend ? 24 : 0) };
  const size = { width: Math.max(chart.clientWidth, LEAST_WIDTH), height: chart.clientHeight + room };
  return Plotly.toImage({ data: chart.data, layout }, { format, ...size, scale: format === "png" ? PNG_SCALE : 1 });
}

/** @param {PlotlyChart} chart @param {string} whose @param {string} name */
function csv(chart, whose, name) {
  const rows = chart.layout.meta?.table ?? pointsOf(chart);
  const cell = (/** @type {unknown} */ value) => {
    if (typeof value !== "string") return String(value ?? "");
    return `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`; // or a spreadsheet would run it
  };
  const caution = chart.layout.meta?.cautions?.join(" ");
  const about = { what: name, whose, ...(caution ? { caution } : {}) };
  const lines = rows.map((row, n) => [...row, ...(n ? Object.values(about) : Object.keys(about))].map(cell).join(","));
  return `data:text/csv;charset=utf-8,${encodeURIComponent(`\ufeff${lines.join("\r\n")}\r\n`)}`;
}

/** Return the points of a figure that brings no table of its own. @param {PlotlyChart} chart @returns {unknown[][]} */
function pointsOf({ data, layout }) {
  const rows = data.filter(({ hoverinfo, name }) => name || hoverinfo !== "skip").flatMap(
    ({ name, x = [], y = [] }) => {
      return x.map((at, n) => [name || "", at, y[n]]);
    },
  );
  return [["line", layout.xaxis?.title?.text || "x", layout.yaxis?.title?.text || "y"], ...rows];
}
