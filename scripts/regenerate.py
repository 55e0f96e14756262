"""Rebuild the shipped references and evidence from the real recordings: `make references evidence`."""

import argparse
import json
import re
from pathlib import Path

import numpy as np

from eegdash.analysis import vigilance
from eegdash.analysis.protocol import ESCUDERO_2006, METHOD_VERSION, STANDARD, protocol_named
from eegdash.analysis.threads import in_parallel
from eegdash.cli.output import progress_bars
from eegdash.cohorts import everyday_controls
from eegdash.cohorts.build import build_reference, half_estimates
from eegdash.cohorts.cohort import Cohort
from eegdash.evidence import claims, folders, frequency, groups, performance, rivals
from eegdash.evidence.field import AHEPA
from eegdash.evidence.gather import cohort_evidence, samples_of
from eegdash.evidence.performance import Evaluation
from eegdash.evidence.schema import SHIPPED, Evidence, Robustness, shipped_evidence
from eegdash.pipeline import Plan, read
from eegdash.recording.electrodes import FULL_LAYOUT, LAYOUTS
from eegdash.reference import library
from eegdash.reference.numbers import for_json, readable_json
from eegdash.reference.schema import AD, CONTROL, MAP_MARKER, Reference
from eegdash.report.studies.evidence.acute import (
    explained_away,
    false_alarms_table,
    found_table,
    headsets_table,
    look_alikes_table,
)
from scripts.doc_tables import markdown
from scripts.study import robustness
from scripts.study.acute import acute_evidence
from scripts.study.background import background_evidence
from scripts.study.blinks import real_blinks
from scripts.study.everyday import everyday_evidence
from scripts.study.field import FieldStudy
from scripts.study.frequency import frequency_evidence
from scripts.study.maps import map_agreement

PARK = protocol_named("park-2007")
CREDIT = (
    "OpenNeuro ds004504 (CC0), recorded and diagnosed at AHEPA General Hospital, Thessaloniki; "
    "Miltiadous et al., Data 8(6):95, 2023, and IEEE Access, 2023."
)
# By their folders: where each is from, and what it is.
OUTSIDERS = {
    "mmidb-*-closed": ("PhysioNet eegmmidb", "Healthy, eyes closed"),
    "eegmat-*": ("PhysioNet eegmat", "Healthy, eyes closed"),
    "mmidb-*-open": ("PhysioNet eegmmidb", "Healthy, eyes open"),
    "ahepa-photic": ("AHEPA", "AD, under photic stimulation"),
    "nk-edf-plus-d": ("A Nihon Kohden test file", "No cap on"),
}


def references(study: FieldStudy) -> None:
    """Build the references of a new method. Those of a released one stay, since visits are compared only on one."""
    sleep_models = study.sleep_models()
    vigilance.SLEEP_MODELS.write_text(readable_json(sleep_models.model_dump()), encoding="utf-8")
    controls = study.everyday_controls(sleep_models)
    everyday_controls.SHIPPED.write_text(readable_json(controls.model_dump()), encoding="utf-8")
    vigilance.shipped_sleep_models.cache_clear()
    everyday_controls.shipped.cache_clear()
    _reference_files(study.cohort(AHEPA))


def _reference_files(ahepa: Cohort) -> None:
    wanted = [(protocol, layout) for protocol in (STANDARD, ESCUDERO_2006) for layout in LAYOUTS]
    for protocol, layout in [*wanted, (PARK, FULL_LAYOUT)]:
        released = library.matching(protocol, layout)
        if released and released.if_it_has(MAP_MARKER):
            continue
        measured = ahepa.measure(protocol, layout)
        # No second hospital can test a model under Park's protocol, so only its bands ship.
        with_model = protocol != PARK and released is None
        reference = build_reference(
            measured, name="AHEPA", credit=CREDIT, with_model=with_model, progress=ahepa.progress
        )
        if released:
            reference = released.with_map_marker_of(reference)
        library.save(reference, library.shipped_path(protocol.name, layout))


def evidence(study: FieldStudy) -> None:
    ahepa, apava = study.cohort(AHEPA), Cohort(study.data / "apava", progress=study.progress)
    reference = library.main_reference()
    home = performance.cross_validated(ahepa.measure(STANDARD), ahepa.progress)
    away = performance.against(apava.measure(STANDARD), reference, are_new=True)
    at_home = cohort_evidence("AHEPA", ahepa, home, reference)
    best_marker = rivals.best_of(at_home.rivals)
    Evidence(
        method_version=METHOD_VERSION,
        reference_name=reference.name,
        reference_digest=reference.digest,
        cohorts=[
            at_home,
            cohort_evidence("APAVA", apava, away, reference, name_people=False, best_marker=best_marker),
        ],
        robustness=_robustness(study, apava, home, reference),
        everyday=everyday_evidence(study, best_marker),
        background=background_evidence(study),
        acute=acute_evidence(study),
        maps=map_agreement(study),
    ).save(SHIPPED)


def people(study: FieldStudy) -> None:
    """Write the markers of AHEPA's people, which Compare offers to a class."""
    results, left_out = folders.scored_results(study.cohort(AHEPA).measure(STANDARD))
    everyone = [
        {"person": person.model_dump(exclude_defaults=True), "result": for_json(result, 5)}
        for person, result in results
    ]
    lines = ",\n".join(json.dumps(each, separators=(",", ":")) for each in everyone)
    groups.SHIPPED.write_text(f'{{"left_out": {json.dumps(left_out)}, "people": [\n{lines}\n]}}\n', encoding="utf-8")


def acute(study: FieldStudy) -> str:
    """Measure only the recognition of acute illness again, and return its tables."""
    found = acute_evidence(study)
    shipped_evidence().model_copy(update={"acute": found}).save(SHIPPED)
    tables = (found_table, false_alarms_table, headsets_table, look_alikes_table)
    return "\n\n".join([*(markdown(table(found)) for table in tables), explained_away(found)])


def change(study: FieldStudy) -> None:
    """Measure the noise of the mean frequency, how well a change is told, and how common the Lewy body pattern is."""
    frequency_evidence(study.cohort(AHEPA)).save(frequency.SHIPPED)


def _robustness(study: FieldStudy, apava: Cohort, home: Evaluation, reference: Reference) -> Robustness:
    ahepa, blinking, formats = study.cohort(AHEPA), study.cohort("mumtaz-open"), study.data / "formats"
    strangers = [
        (_outsider_name(source, path), kind, read(path, Plan()))
        for pattern, (source, kind) in OUTSIDERS.items()
        for path in sorted(formats.glob(f"{pattern}/*"))
    ]
    fakes = [(name, "Synthetic, not EEG", signal) for name, signal in robustness.not_eeg_signals()]
    trained = [person for person in ahepa.people() if person.group in (CONTROL, AD)]
    hosts = [ahepa.recording(person) for person in trained[::2]] + [r for _, kind, r in strangers if "closed" in kind]
    trials = []
    for trial in in_parallel(lambda seed: robustness.trial(hosts[seed], reference, seed), range(len(hosts))):
        trials.append(trial)
        ahepa.progress("Injecting artefacts", len(trials), len(hosts))
    patients = [person for person in trained if person.group == AD]
    kept = list(ahepa.each("Slow waves", lambda p: robustness.slow_power_kept(ahepa.recording(p)), patients))
    assert reference.model
    halves = half_estimates([home.measured.averaged[person.participant_id] for person in trained], reference.model)
    return Robustness(
        outsiders=[robustness.outsider(*stranger) for stranger in strangers + fakes],
        injections=robustness.summarise(trials, reference),
        slow_power_kept={band: np.percentile([k[band] for k in kept], [50, 10]).tolist() for band in kept[0]},
        halves=robustness.halves_agree(halves),
        real_blinks=real_blinks([blinking.recording(person) for person in blinking.people()]),
        shuffles=claims.passes_by_chance(samples_of(ahepa, home, reference)),
        headsets={
            layout: {
                name: performance.performance(evaluation.people())
                for name, evaluation in (
                    ("AHEPA", performance.cross_validated(ahepa.measure(STANDARD, layout))),
                    ("APAVA", performance.against(apava.measure(STANDARD, layout), None)),
                )
            }
            for layout in list(LAYOUTS)[1:]
        },
    )


def _outsider_name(source: str, path: Path) -> str:
    number = re.search(r"(?:mmidb-s|eegmat-|sub-)(\d+)", f"{path.parent.name}/{path.name}")
    return f"{source}, person {int(number[1])}" if number else source


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    targets = {"references": references, "evidence": evidence, "people": people, "acute": acute, "change": change}
    parser.add_argument("what", choices=list(targets))
    parser.add_argument("data", type=Path, help="the folder that holds ahepa/, apava/, field/, clinical/ and formats/")
    arguments = parser.parse_args()
    with progress_bars() as progress:
        tables = targets[arguments.what](FieldStudy(arguments.data, progress))
    if tables:
        print(tables)


if __name__ == "__main__":
    main()
