"""A lecturer's own recordings."""

import io
import json
import zipfile

import edfio
import pytest
from plotly.io.json import to_json_plotly

from eegdash.accounts.viewer import LOCAL
from eegdash.errors import EegdashError
from eegdash.report import worklist
from eegdash.web import home
from eegdash.web.learn import course, examples_folder, page
from tests.sites import edf_bytes, store_of

SECRET = "Zzyzx"


def named_edf(slowing):
    edf, file = edfio.read_edf(edf_bytes(slowing)), io.BytesIO()
    edf.patient, edf.recording = edfio.Patient(name=SECRET, code=SECRET), edfio.Recording(equipment_code=SECRET)
    edf.set_annotations([edfio.EdfAnnotation(3, None, f"{SECRET} coughs")])
    edf.write(file)
    return file.getvalue()


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / f"{SECRET} class").mkdir()
    (folder / f"a {SECRET}.edf").write_bytes(named_edf(0.9))
    (folder / "b broken.edf").write_bytes(b"\0\1" * 500)
    (folder / "letter.pdf").write_bytes(b"%PDF-1.4")
    with zipfile.ZipFile(folder / "c.zip", "w") as packed:
        packed.writestr(f"{SECRET}/rest.edf", named_edf(0))
    return folder


def test_a_demonstration_warns_at_its_start_and_tells_only_the_lecturer_which_file_is_which(make_app, folder, capsys):
    before = sorted(folder.rglob("*"))
    app = make_app("0.0.0.0", demo=True, examples=folder)
    warning, first, broken, second = capsys.readouterr().err.splitlines()
    assert warning.startswith("WARNING: There is no sign-in, so anyone")
    assert first.startswith(f"Recording 1 is a {SECRET}.edf")
    assert broken.startswith("b broken.edf is left out")
    assert second.startswith(f"Recording 2 is c.zip/{SECRET}/rest.edf")

    talk = course.talk(app.extensions["eegdash"].examples)
    own = [f"slides/{number}" for number, placed in talk.items() if placed.lesson.slug in ("why", "recordings")]
    with app.test_request_context():
        pages = [home.render(), *(page.render(path, {}) for path in ("", "notes", "recordings", *own))]
        served = to_json_plotly(pages)
    assert "Recording 2" in served
    assert [word for word in (SECRET, ".edf", "EDF", "/download", "/api") if word in served] == []
    assert worklist.page(store_of(app), LOCAL, worklist.Query(), offset=0, limit=1)[1] == 0  # cases have downloads
    assert sorted(folder.rglob("*")) == before


def test_the_class_opens_on_the_lecturer_s_control_like_recording_over_their_ad_like_one(make_app, folder):
    examples = make_app(examples=folder).extensions["eegdash"].examples
    for some, above in ((examples, "A: Recording 2 at O1, scored control-like"), (examples[:1], "A: synthetic")):
        panels = course.lessons(some)["why"].view({"answer": "shown"}).panels
        assert panels["a"].caption.startswith(above)
        assert panels["b"].caption == "B: Recording 1 at O1, scored AD-like"


def test_the_first_lesson_does_not_say_of_a_real_recording_that_it_is_of_nobody(make_app, folder):
    examples = make_app(examples=folder).extensions["eegdash"].examples
    assert ["no real person" in course.lessons(some)["why"].text for some in (examples[:0], examples)] == [True, False]


def test_the_slides_start_at_the_recording_that_was_chosen_on_the_page(make_app, folder):
    with make_app(examples=folder).test_request_context():
        assert "Recording 2: what do you see?" in str(page.render("slides/recordings", {"recording": "2"}))
        assert "A: Recording 1" in str(page.render("slides/2", {"above": "1"}))
        for path in ("slides/2", "notes"):
            shown = str(page.render(path, {"above": "1", "below": "2"}))
            assert ("A is slowed" in shown, "B is slowed" in shown) == (True, False)


def test_a_recording_that_cannot_be_scored_is_still_shown_with_the_reason(make_app, tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "short.edf").write_bytes(edf_bytes(seconds=6))
    lessons = course.lessons(make_app(examples=tmp_path / "own").extensions["eegdash"].examples)
    view = lessons["recordings"].view({"at": 100})
    assert (view.readouts["Score"], "too short" in view.remark) == ("Withheld", True)
    assert "synthetic" in view.panels["traces"].caption
    assert "NaN" not in json.dumps([panel.figure for panel in view.panels.values()])
    assert "synthetic" in lessons["why"].view({}).panels["a"].caption


def test_what_is_over_the_limit_is_said_to_be_left_out(make_app, folder, capsys, monkeypatch):
    monkeypatch.setattr(examples_folder, "MOST_RECORDINGS", 1)
    assert len(make_app(examples=folder).extensions["eegdash"].examples) == 1
    assert "the last 2 are left out" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "message"), [("nowhere", "There is no folder"), ("empty", "holds no recording")])
def test_a_folder_with_nothing_to_show_stops_the_start(make_app, tmp_path, name, message):
    (tmp_path / "empty").mkdir()
    with pytest.raises(EegdashError, match=message):
        make_app(examples=tmp_path / name)
