"""Fill the docs' generated parts from the shipped references and evidence: `make docs`."""

import re
from pathlib import Path

from eegdash.analysis.markers import MARKERS
from eegdash.evidence import frequency, published
from eegdash.evidence.schema import shipped_evidence
from eegdash.recording.electrodes import region_label
from eegdash.reference import library
from eegdash.report.blocks import Table
from eegdash.report.sections import lewy_pattern
from eegdash.report.studies.evidence import accuracy, acute, everyday, maps, meaning, rivals, verdict_rule
from scripts.study import change_words

ROOT = Path(__file__).parent.parent
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def markdown(table: Table) -> str:
    rule = ["---" if column < table.text_columns else "---:" for column in range(len(table.header))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (table.header, rule, *table.rows))


def fill(text: str, parts: dict[str, str]) -> str:
    """Replaces what lies between <!-- name --> and <!-- end -->, for the names in `parts`."""
    pattern = rf"(<!-- ({'|'.join(parts)}) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda found: f"{found[1]}{parts[found[2]]}\n{found[3]}", text, flags=re.DOTALL)


def generated() -> dict[str, str]:
    evidence, model = shipped_evidence(), library.main_reference().model
    assert model
    assert evidence.everyday
    assert evidence.acute
    assert evidence.maps
    people = meaning.people_counted(evidence)
    rows = [
        [MARKERS[f.marker].title, region_label(f.region), f"{f.weight:.2f}", f"{f.centre:.4f}"] for f in model.features
    ]
    tables = {
        "model": Table(
            "", ["Feature", "Region", "Weight", "Centre"], [*rows, ["Intercept", "", f"{model.intercept:.2f}", ""]], 2
        ),
        "people": accuracy.people_table(evidence),
        "accuracy": accuracy.accuracy_table(evidence),
        "verdicts": accuracy.verdicts_table(evidence),
        "everyday": everyday.headlines_table(evidence.everyday),
        "acute": acute.found_table(evidence.acute),
        "false alarms": acute.false_alarms_table(evidence.acute),
        "change": change_words.told_table(frequency.shipped()),
        "maps": maps.maps_table(evidence.maps),
    }
    return {name: markdown(table) for name, table in tables.items()} | {
        "tuning": everyday.TUNING,
        "field sources": everyday.SOURCES,
        "acute tests": f"{acute.HOW_TESTED} {acute.SOURCES}",
        "explained away": acute.explained_away(evidence.acute),
        "prevalence": f"{meaning.answer(people, meaning.SURGERY_PERCENT / 100)} {meaning.rests_on(people)}",
        "verdict rule": verdict_rule.RULE,
        "map rule": maps.RULE,
        "fusion": rivals.what_fusion_adds(evidence),
        "citations": "\n".join(f"- {citation}" for citation in published.CITATIONS.values()),
        "change noise": change_words.noise_text(frequency.shipped()),
        "lewy pattern": lewy_pattern.how_often(),
    }


if __name__ == "__main__":
    for path in DOCS:
        path.write_text(fill(path.read_text("utf-8"), generated()), "utf-8")
