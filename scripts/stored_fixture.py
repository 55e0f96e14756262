"""Write what this version stores, from synthetic recordings, for every later version's tests to open."""

import datetime as dt
import json
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import eegdash
from eegdash.accounts import access, surgeries, users
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.analysis.protocol import STANDARD
from eegdash.clinic import intake, outcomes
from eegdash.clinic.intake import tray
from eegdash.clinic.issuing import delivery
from eegdash.clinic.patients import reassigning
from eegdash.clinic.review import drafts, traces
from eegdash.clinic.review.editing import edit
from eegdash.cohorts.build import FEWEST_PER_GROUP, build_reference
from eegdash.cohorts.cohort import Cohort
from eegdash.jobs import worker
from eegdash.recording.electrodes import LAYOUTS
from eegdash.recording.files import FileSet
from eegdash.recording.part import Part
from eegdash.reference import library
from eegdash.report import signed_copy
from eegdash.scoring.rulings import Ruling
from eegdash.settings import Settings
from eegdash.simulation import synthetic
from eegdash.storage import backup
from eegdash.storage.records import Notes, Review
from eegdash.storage.store import Store
from scripts.live import ROOT

PASSWORD = "synthetic fixture"
CLINICIAN, REVIEWER = Viewer("clinician", "clinician", "north"), Viewer("reviewer", "reviewer", "")


def small_edf(slowing: float, seed: int = 0) -> bytes:
    made = synthetic.synthesise(slowing=slowing, seconds=45, hz=128, seed=seed)
    return synthetic.to_edf(made.only(LAYOUTS["8 sites"]))


def write_reference(path: Path) -> None:
    groups = {f"sub-{n:02d}": "AD" if n % 2 else "control" for n in range(2 * FEWEST_PER_GROUP)}
    with tempfile.TemporaryDirectory() as folder:
        lines = ["participant_id\tgroup", *(f"{name}\t{group}" for name, group in groups.items())]
        Path(folder, "participants.tsv").write_text("\n".join(lines))
        for seed, (name, group) in enumerate(groups.items()):
            Path(folder, name).mkdir()
            Path(folder, name, "rest.edf").write_bytes(small_edf(0.01 * seed + (0.5 if group == "AD" else 0), seed))
        library.save(build_reference(Cohort(Path(folder)).measure(STANDARD), name="Synthetic"), path)


def add_case(store: Store, content: bytes, notes: Notes) -> str:
    (store.scratch / "upload").write_bytes(content)
    [case_id] = intake.create(store, CLINICIAN, [Part("synthetic.edf", store.scratch / "upload")], notes, Review())
    worker.run_next(store, "fixture")
    return case_id


def sign(store: Store, case_id: str, **opinion: object) -> None:
    with edit(store, REVIEWER, case_id, access.find(store, REVIEWER, case_id).revision) as editor:
        editor.draft(**opinion)
        signed_copy.sign(editor, "")


def add_patients(store: Store) -> dict[str, str]:
    """Add a patient with two visits, the later with an amended report; and a report that was withdrawn."""
    first = Notes(patient_code="S-3", recorded_on=dt.date(2024, 3, 4), age=73, sex="male")
    second = first.model_copy(
        update={"recorded_on": dt.date(2025, 3, 4), "age": 74, "onset": "months", "asks": ("ad",)}
    )
    ids = {
        "earlier": add_case(store, small_edf(0.1, 101), first),
        "amended": add_case(store, small_edf(0.6, 102), second),
        "reassigned": add_case(store, small_edf(0.1, 103), first.model_copy(update={"patient_code": "S-4"})),
    }
    sign(store, ids["amended"], conclusion="normal", urgent=False, impression="The first impression")
    with edit(store, REVIEWER, ids["amended"], access.find(store, REVIEWER, ids["amended"]).revision) as editor:
        editor.reopen()
    amendment = {"conclusion": "diffuse-slowing", "also": ["focal"], "grade": "borderline", "discharges": "none"}
    sign(store, ids["amended"], **amendment, impression="The second impression")
    sign(store, ids["reassigned"], conclusion="normal", urgent=False, impression="A withdrawn impression")
    mistaken = access.find(store, REVIEWER, ids["reassigned"])
    reassigning.reassign(store, REVIEWER, mistaken, code="S-5", reason="A reason")
    worker.run_next(store, "fixture")
    return ids


def add_cases(store: Store) -> dict[str, str]:
    notes = Notes(
        label="Synthetic, δοκιμή",
        patient_code="S-1",
        recorded_on=dt.date(2025, 3, 4),
        age=70,
        mmse=25,
        sex="female",
        comment="A comment",
        referrer="A referrer",
        question="A question",
    )
    ids = {
        "signed": add_case(store, small_edf(0.6), notes),
        "new": add_case(store, small_edf(0.1), Notes()),
        "failed": add_case(store, b"", Notes()),
    }
    with edit(store, REVIEWER, ids["signed"], 0) as editor:
        editor.overrule("Left out 0:00–0:05", rulings=[Ruling(action="leave_out", start=0, stop=5)])
    with edit(store, REVIEWER, ids["signed"], 1) as editor:
        editor.add_time_note(12, "A note")
        editor.draft(conclusion="focal", urgent=True, stance="disagrees", impression="A comment", advice="Some advice")
        signed_copy.sign(editor, "")
    delivery.acknowledge(store, CLINICIAN, ids["signed"])
    outcomes.enter(store, REVIEWER, ids["signed"], research=True, diagnosis="mci", basis="A basis")
    with edit(store, CLINICIAN, ids["new"], 0) as editor:
        editor.ask_for_review("urgent")
    drafts.write(store, REVIEWER, ids["new"], impression="A draft")
    (store.scratch / "upload").write_bytes(b"Not yet filed")
    tray.hold(store, CLINICIAN, [FileSet(Part("waiting.edf", store.scratch / "upload"))], "", {"patient_code": "S-2"})
    return ids


def main() -> None:
    folder = ROOT / "tests" / "stored" / eegdash.__version__
    folder.mkdir(parents=True)  # a released set is never rewritten
    write_reference(folder / "reference.json")
    with closing(Store(Settings(data_dir=folder / "data", reference=folder / "reference.json"))) as store:
        surgeries.add(store, LOCAL, CLINICIAN.surgery)
        surgeries.change_department(store, LOCAL, name="A department")
        for viewer in (CLINICIAN, REVIEWER):
            users.add(store, viewer.name, PASSWORD, viewer.role, viewer.surgery or None)
        ids = add_cases(store) | add_patients(store)
        results = {name: access.find(store, REVIEWER, case_id).result for name, case_id in ids.items()}
        scores = {name: result.score.value for name, result in results.items() if result}
        backup.back_up(store, folder / "backup.zip")
        for case_id in ids.values():
            traces.remove(store, case_id)  # each version makes its own
    for disposable in ("cache", "tmp"):
        shutil.rmtree(folder / "data" / disposable)
    (folder / "expected.json").write_text(json.dumps({"ids": ids, "scores": scores}, indent=2) + "\n")


if __name__ == "__main__":
    main()
