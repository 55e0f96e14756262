// Making, changing and deleting a reviewer's own montages. The server reads what is typed.
import { ask, button, element, field } from "../dialogs.js";
import { postJson } from "../session.js";
import * as settings from "./settings.js";

const HOW = "A chain on each line, and a comma between rows. Fp1-F7-T3 is two rows. A1, A2 and Avg are references.";

/** Open the montage on the screen for editing. Under a new name it becomes another. */
export function edit(/** @type {import("./viewer.js").Viewer} */ viewer) {
  if (!viewer.source || !viewer.config.isReviewer) return;
  const { overview } = viewer.source;
  const key = viewer.view.montage;
  const own = overview.own.find(({ name }) => key === `own ${name}`);
  const name = element("input", { value: own?.name ?? "", required: true, maxLength: 24 });
  const rows = element("textarea", { value: asText(own?.chains ?? chainsOf(overview.montages[key])), rows: 8 });

  /** @param {string} montage */
  async function showAfresh(montage) {
    settings.set("montage", montage);
    await viewer.fetchSource();
    viewer.redraw();
    if (viewer.source?.overview.montages[montage]?.length === 0) {
      viewer.selection.tell("It is kept, but this recording has none of its rows.");
    }
  }
  const save = async () => {
    const saved = await postJson("/save/montage", { typed: { name: name.value, rows: rows.value } });
    await showAfresh(`own ${saved.name}`);
  };
  const remove = async () => {
    await postJson("/save/montage/delete", { typed: { name: own?.name } });
    await showAfresh("longitudinal");
  };
  const fields = [field("Name", name), field("Rows", rows), element("p", { className: "quiet" }, HOW)];
  ask("Your montage", fields, [button("Save the montage", save), ...own ? [button("Delete it", remove)] : []]);
}

/** @param {MontageRow[]} rows */
function chainsOf(rows) {
  const numbers = [...new Set(rows.map(({ chain }) => chain))];
  return numbers.map((number) => {
    return rows.filter(({ chain }) => chain === number).map(({ active, reference }) => [active, reference ?? null]);
  });
}

/** @param {(string | null)[][][]} chains */
function asText(chains) {
  return chains.map((chain) => chain.map((pair) => pair.filter(Boolean).join("-")).join(", ")).join("\n");
}
