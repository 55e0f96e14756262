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
from eegdash.report.studies.evidence import (
    accuracy,
    acute,
    background,
    everyday,
    maps,
    meaning,
    papers,
    rivals,
    robustness,
    verdict_rule,
)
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
    evidence, reference = shipped_evidence(), library.main_reference()
    stressed, model = evidence.robustness, reference.model
    assert stressed
    assert model
    assert evidence.everyday
    assert evidence.background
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
        "subgroups": accuracy.subgroups_table(evidence),
        "everyday": everyday.headlines_table(evidence.everyday),
        "field": everyday.verdicts_table(evidence.everyday),
        "stress": everyday.stress_table(evidence.everyday),
        "separation": everyday.separation_table(evidence.everyday),
        "papers": papers.verdicts_table(evidence),
        "rivals": rivals.rivals_table(evidence),
        "background": background.real_table(evidence.background),
        "findings": background.findings_table(evidence.background),
        "focus": background.focus_table(evidence.background),
        "acute": acute.found_table(evidence.acute),
        "false alarms": acute.false_alarms_table(evidence.acute),
        "acute headsets": acute.headsets_table(evidence.acute),
        "look-alikes": acute.look_alikes_table(evidence.acute),
        "change": change_words.told_table(frequency.shipped()),
        "maps": maps.maps_table(evidence.maps),
        "outsiders": robustness.outsiders_table(stressed),
        "injections": robustness.injections_table(stressed),
        "headsets": robustness.headsets_table(stressed),
    }
    return {name: markdown(table) for name, table in tables.items()} | {
        "tuning": everyday.TUNING,
        "field sources": everyday.SOURCES,
        "background tests": f"{background.HOW_TESTED} {background.TUNING}",
        "acute tests": f"{acute.HOW_TESTED} {acute.SOURCES}",
        "look-alike tests": acute.LOOK_ALIKES,
        "explained away": acute.explained_away(evidence.acute),
        "prevalence": f"{meaning.answer(people, meaning.SURGERY_PERCENT / 100)} {meaning.rests_on(people)}",
        "verdict rule": verdict_rule.RULE,
        "map rule": maps.RULE,
        "fusion": rivals.what_fusion_adds(evidence),
        "paper rule": papers.RULE,
        "citations": "\n".join(f"- {citation}" for citation in published.CITATIONS.values()),
        "uncleaned": robustness.UNCLEANED,
        "blinks": robustness.blinks_text(stressed),
        "slow waves": robustness.slow_waves_text(stressed),
        "change noise": change_words.noise_text(frequency.shipped()),
        "lewy pattern": lewy_pattern.how_often(),
        "repeat": robustness.repeat_text(stressed, reference),
    }


if __name__ == "__main__":
    for path in DOCS:
        path.write_text(fill(path.read_text("utf-8"), generated()), "utf-8")
