import datetime as dt
import io
import time
import zipfile
from contextlib import closing

import openpyxl
import pytest

from eegdash import sheets
from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import removal
from eegdash.clinic.intake import tray, tray_lists
from eegdash.errors import ConflictError, EegdashError
from eegdash.recording.files import FileSet
from eegdash.recording.part import Part
from eegdash.settings import Settings
from eegdash.storage import backup
from eegdash.storage.store import Store
from tests.sites import add_account, edf_bytes, post_case, store_of

STAFF = Viewer("staff", "staff")
TABLE = [
    ["File", "Patient code", "Recording date", "Age", "Sex", "MMSE", "Medication", "Surgery", "Name"],
    ["b10.edf", "0042", "25/03/2025", "74,5", "F", "22/30", 'lorazepam, "1 mg"; at night', "NORTH", "Zzyzx"],
    ["b2", "Müller-7", "2025-03-04", "n/a", "", "", "", "South", "Zzyzx"],
]


def hold(store, *paths, viewer=STAFF):
    for path in paths:
        (store.scratch / "held").write_bytes(path.encode())
        tray.hold(store, viewer, [FileSet(Part(path, store.scratch / "held"))], "", {})


def cells(store):
    return {each.path: each.cells for each in tray.held(store, STAFF)}


def file_all(store, order=""):
    shown = {each.id: each.cells for each in tray.held(store, STAFF)}
    return [access.find(store, LOCAL, case_id) for case_id in tray.file(store, STAFF, shown, order)]


def as_text(separator, encoding, above=""):
    rows = [separator.join('"{}"'.format(cell.replace('"', '""')) for cell in row) for row in TABLE]
    return (above + "\r\n".join(rows)).encode(encoding)


def as_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["This week"], [], *TABLE]:
        book.active.append(row)
    book.active["B4"], book.active["C4"], book.active["D4"] = 42, dt.datetime(2025, 3, 25), 74.5
    book.active["B4"].number_format = "0000"
    book.save(file)
    return file.getvalue()


@pytest.fixture
def pc(tmp_path):
    with closing(Store(Settings(data_dir=tmp_path / "data"))) as store:
        for surgery in ("North", "South"):
            add_account(store, surgery, "clinician", surgery)
        yield store


@pytest.mark.parametrize(
    "content",
    [as_text(",", "utf-8-sig"), as_text(";", "cp1252", "This week\n\n"), as_text("\t", "utf-16"), as_workbook()],
    ids=["commas", "semicolons", "tabs", "workbook"],
)
def test_a_table_as_a_spreadsheet_saves_it(pc, content):
    hold(pc, "b10.edf", "b2.edf")
    applied = tray_lists.apply(pc, STAFF, content)
    assert applied == ("The table filled in 2 of 2 recordings. These columns were not used: Name.", [])
    assert "Zzyzx" not in str(cells(pc))
    second, first = file_all(pc)
    assert (first.surgery, first.upload.file, second.surgery, second.notes.patient_code) == (
        "north",
        "b10.edf",
        "south",
        "Müller-7",
    )
    notes = first.notes
    assert (notes.patient_code, notes.recorded_on, notes.age, notes.sex, notes.mmse) == (
        "0042",
        dt.date(2025, 3, 25),
        74.5,
        "female",
        22,
    )
    assert (notes.medication, second.notes.age, cells(pc)) == (TABLE[1][6], None, {})


def test_rows_that_fit_no_one_recording_are_shown_and_not_used(pc):
    names = ["sub-1/sub-1_eeg.edf", "sub-10_eeg.edf", "sub-2_ses-1_eeg.edf", "sub-2_ses-2_eeg.edf", "sub-3_eeg.edf"]
    hold(pc, *names)
    table = "participant_id\tage\nsub-1\t61\nsub-2\t62\nsub-3\t63\n3\t64\nsub-4\t65\nsub-10\t7\t0\n"
    doubts = "\n".join(tray_lists.apply(pc, STAFF, table.encode()).doubts)
    assert {path: found for path, found in cells(pc).items() if found} == {
        names[0]: {"patient_code": "sub-1", "age": "61"}
    }
    expected = (
        "Row 3 (sub-2) could be",
        "row 5 also fits",
        "matches: row 6 (sub-4)",
        "Row 7 was not used: more cells",
        "sub-10_eeg.edf got nothing",
    )
    assert [words for words in expected if words not in doubts] == []


def test_a_row_with_a_doubtful_cell_waits_until_it_is_mended(pc):
    hold(pc, "a.edf", "b.edf", "c.edf", "d.edf")
    ids = [each.id for each in tray.held(pc, STAFF)]
    pasted = "North\t03/04/2025\t70\r\nNroth\t\t70\r\nNorth\t\t700\r\nNorth\t4 Mar 25\t70\r\n"
    with pytest.raises(EegdashError, match="Nothing was pasted"):
        tray_lists.paste(pc, STAFF, pasted, ids[1:], ["surgery", "recorded_on", "age"])
    tray_lists.paste(pc, STAFF, pasted, ids, ["surgery", "recorded_on", "age"])
    assert [(case.upload.file, str(case.date)) for case in file_all(pc)] == [("d.edf", "2025-03-04")]
    assert [(case.upload.file, str(case.date)) for case in file_all(pc, "day")] == [("a.edf", "2025-04-03")]
    assert list(cells(pc)) == ["b.edf", "c.edf"]


def test_only_what_was_on_the_screen_is_filed_and_only_once_and_only_by_its_owner(store):
    hold(store, "a.edf")
    [held] = tray.held(store, STAFF)
    tray.write(store, LOCAL, {held.id: {"age": "1"}})
    tray.remove(store, LOCAL, [held.id])
    tray.write(store, STAFF, {held.id: {"patient_code": "B"}})
    for viewer, code in ((STAFF, "A"), (LOCAL, "B")):
        with pytest.raises(ConflictError):
            tray.file(store, viewer, {held.id: {"patient_code": code}}, "")
    assert tray.file(store, STAFF, {held.id: {"patient_code": "B", "age": ""}}, "") == [held.id]
    with pytest.raises(ConflictError):
        tray.file(store, STAFF, {held.id: {"patient_code": "B"}}, "")


def test_the_tray_is_backed_up_and_keeps_to_the_retention_period(store, tmp_path, monkeypatch):
    hold(store, "a.edf")
    tray.write(store, STAFF, {tray.held(store, STAFF)[0].id: {"patient_code": "A"}})
    backup.back_up(store, tmp_path / "backup.zip")
    with closing(Store(Settings(data_dir=tmp_path / "restored"))) as restored:
        backup.restore(restored, tmp_path / "backup.zip")
        [case] = file_all(restored)
        assert (case.notes.patient_code, restored.files(case).main.start()) == ("A", b"a.edf")
    store.settings = store.settings.model_copy(update={"retention_days": 1})
    later = time.time() + 2 * 86400
    monkeypatch.setattr(time, "time", lambda: later)
    removal.tidy(store)
    assert (cells(store), list(store.recordings.iterdir())) == ({}, [])


def test_a_zip_of_a_week_brings_its_own_table(make_app):
    app, week = make_app(), io.BytesIO()
    with zipfile.ZipFile(week, "w") as archive:
        archive.writestr("week/participants.tsv", "participant_id\tage\nsub-02\t72\nsub-01\t71\n")
        for number in (1, 2):
            archive.writestr(f"week/sub-0{number}/eeg/sub-0{number}_eeg.edf", edf_bytes(seconds=5, seed=number))
    sent = {"files": (io.BytesIO(week.getvalue()), "week.zip"), "alone": "file"}
    rows = app.test_client().post("/tray/recordings", data=sent).json["rows"]
    assert [(row["path"][5:11], row["cells"]["age"]) for row in rows] == [("sub-01", "71"), ("sub-02", "72")]
    assert len(post_case(app.test_client(), week.getvalue(), "week.zip").json["ids"]) == 2, (
        "a script still gets its cases"
    )
    assert len(tray.held(store_of(app), LOCAL)) == 2


@pytest.mark.parametrize(
    ("cell", "order", "day"),
    [
        *((cell, "", "2025-03-04") for cell in ("4 March 2025", "March 4th, 2025", "04-Mar-25", "20250304")),
        ("2025-03-04T09:30:00", "month", "2025-03-04"),
        ("03/04/2025 09:30", "month", "2025-03-04"),
        ("03/25/2025", "", "2025-03-25"),
        ("03/03/25", "", "2025-03-03"),
        *((cell, "", None) for cell in ("03/04/2025", "45720", "March 2025", "31/02/2025", "4 Ma 2025", "9" * 5000)),
        ("03/25/2025", "day", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_date_is_read_or_refused_but_never_guessed(cell, order, day):
    if day:
        assert str(sheets.date_of(cell, order)) == day
    else:
        with pytest.raises(EegdashError):
            sheets.date_of(cell, order)


def test_a_row_that_gets_another_patient_s_code_keeps_nothing_of_the_last(pc):
    hold(pc, "a.edf", "a.edf")
    [held] = tray.held(pc, STAFF)
    tray.write(pc, STAFF, {held.id: {"surgery": "North", "patient_code": "ONE", "medication": "lithium"}})
    applied = tray_lists.apply(pc, STAFF, b"File,Patient code\na.edf,TWO\n")
    assert cells(pc) == {"a.edf": {"surgery": "North", "patient_code": "TWO"}}
    assert "“lithium” was removed" in " ".join(applied.doubts)


def test_a_table_gives_the_onset_the_questions_and_another_test(store):
    hold(store, "a.edf", "b.edf")
    table = (
        b'File,Onset,Asks,Cognitive test\na.edf,Over Days,"Lewy body dementia; AD",MoCA 21/30\nb.edf,hours,stroke,\n'
    )
    tray_lists.apply(store, STAFF, table)
    [filed] = file_all(store)
    assert (filed.notes.onset, filed.notes.asks, filed.notes.cognitive_test) == ("days", ("ad", "lewy"), "MoCA 21/30")
    assert list(cells(store)) == ["b.edf"]


def test_a_tray_that_is_filed_in_several_turns_is_filed_whole(store, monkeypatch):
    monkeypatch.setattr(tray, "FILED_AT_ONCE", 2)
    hold(store, *(f"{number}.edf" for number in range(5)))
    assert (len({case.id for case in file_all(store)}), cells(store)) == (5, {})
