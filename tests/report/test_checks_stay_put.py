"""A reviewer's work belongs to what they looked at, whatever is changed afterwards."""

from dataclasses import replace

import numpy as np
import pytest
from flask import g

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic.review import drafts
from eegdash.findings import Code, Level, for_specialist
from eegdash.recording.electrodes import on_sphere
from eegdash.recording.model import Survey
from eegdash.report.formats import trace_page
from eegdash.report.sections import background
from eegdash.scoring import checks
from eegdash.scoring.checks import Checked
from eegdash.scoring.corrections import Corrections
from eegdash.simulation import artefacts, synthetic
from eegdash.simulation.focus import with_focus
from eegdash.simulation.patterns import with_discharges
from eegdash.storage.records import Change, Review, TracePage
from eegdash.storage.tables import cases
from eegdash.web.case import long_recording
from tests.outputs import Patient
from tests.pdfs import pdf_pages
from tests.results import result, with_delta
from tests.sites import add_account

HEALTHY = synthetic.synthesise(seconds=60, hz=128)
IS_LEFT = on_sphere(HEALTHY.electrodes)[:, :1] < 0.1
FOCUS = for_specialist(Code.FOCAL_SLOWING, place="left frontal").at(seconds=[(0, 100)])


@pytest.mark.parametrize(
    ("now", "word"),
    [
        (FOCUS.at(seconds=[(0, 40), (50, 110)]), "dismissed"),
        (FOCUS.model_copy(update={"values": {"place": "right temporal"}}), None),
        (FOCUS.at(seconds=[(3600, 3700)]), None),
        (FOCUS.at(seconds=[(0, 300)]), None),
        (FOCUS.model_copy(update={"level": Level.URGENT}), None),
    ],
)
def test_a_dismissal_keeps_to_its_place_its_seconds_and_its_gravity(now, word):
    assert checks.word_on(now, [Checked.of(FOCUS, "dismissed")]) == word


def test_a_new_mark_of_a_seizure_is_not_dismissed_with_the_others():
    marked = for_specialist(Code.MARKED_SEIZURE).at(seconds=[(at, at) for at in range(0, 900, 100)])
    one_more = marked.at(seconds=[*marked.where.seconds, (950, 950)])
    assert [checks.word_on(each, [Checked.of(marked, "dismissed")]) for each in (marked, one_more)] == [
        "dismissed",
        None,
    ]


def test_each_episode_has_its_own_check_in_any_window(make_app):
    ill = synthetic.synthesise(seconds=150, hz=128)
    for during in ((10, 25), (120, 135)):
        ill = with_discharges(ill, ["T3", "T5"], per_second=3, during=during)
    patient = Patient(make_app(), synthetic.to_edf(ill))
    patient.do("check_finding", patient.case.result.to_check[0].key, "dismissed")
    page = TracePage(start=12)
    for minute, shown in ((1, None), (0, page)):
        patient.do("move_window", minute)
        found = patient.case.result
        assert [(round(each.seconds[0][0]), each.check) for each in found.to_check] == [(120, None), (10, "dismissed")]
        assert trace_page.is_shown(page, found) == (shown == page)

    detail = found.detail.model_copy(update={"survey": Survey(step_seconds=30, rhythm=(5.0,) * 240)})
    later = found.to_check[0].model_copy(update={"seconds": ((4000, 4015),)})
    recording = found.recording.model_copy(update={"seconds": 7200})
    long = found.model_copy(update={"detail": detail, "recording": recording, "findings": [later, found.to_check[1]]})
    with patient.app.test_request_context():
        g.viewer = LOCAL
        bars = long_recording.strip(patient.case, long)[1].children
    assert [5 * number for number, bar in enumerate(bars) if "has-finding" in bar.className] == [65]


def test_a_corrected_rate_keeps_checks_notes_and_pages_on_their_samples(make_app):
    ill = with_discharges(synthetic.synthesise(seconds=64, hz=250), ["T3", "T5"], during=(20, 60))
    patient = Patient(make_app(), synthetic.to_edf(replace(artefacts.inject(ill, "hum"), hz=200)))
    add_account(patient.store, "rev", "reviewer")
    other = Viewer("rev", "reviewer")
    patient.do("check_finding", Code.REPEATING_DISCHARGES, "confirmed")
    patient.do("add_time_note", 75, "Here")
    for viewer in (LOCAL, other):
        drafts.write(patient.store, viewer, patient.id, trace_pages=[TracePage(start=50)])

    def work():
        pages = [access.find(patient.store, each, patient.id).draft.trace_pages[0].start for each in (LOCAL, other)]
        return patient.case.result.to_check[0].check, patient.case.notes.time_notes[0].at, pages

    patient.do("correct_rate")
    assert work() == ("confirmed", 60, [40, 40])
    patient.do("undo")
    assert work() == ("confirmed", 75, [50, 50])


def test_a_check_that_was_stored_by_its_code_stays_on_its_finding(make_app):
    ill = with_focus(with_focus(HEALTHY, ["F7"], size=1.3, width=0.4), ["T6"], size=1.1, seed=1)
    patient = Patient(make_app(), synthetic.to_edf(ill))
    old = {"format_version": 3, "protocol": "standard", "checks": {"focal-slowing": "dismissed"}}
    patient.do("check_finding", Code.FOCAL_SLOWING, "dismissed")
    with patient.store.engine.begin() as connection:
        connection.execute(cases.update().values(review=old))
    patient.do("retry")
    assert [(each.values["place"].split()[0], each.check) for each in patient.case.result.to_check] == [
        ("left", "dismissed")
    ]
    patient.do("rule_on_electrode", "F7")
    assert [(each.values["place"].split()[0], each.check) for each in patient.case.result.to_check] == [("right", None)]


def test_documents_with_checks_by_code_open():
    by_code = {"checks": {"focal-slowing": "dismissed"}}
    change = Change.model_validate(
        {"format_version": 2, "description": "", "who": "", "before": {"format_version": 3, **by_code}}
    )
    exported = Corrections.model_validate({"format_version": 1, **by_code})
    assert (change.before.has_rulings, change.time_factor, Review().format_version) == (True, 1, 4)
    right = FOCUS.model_copy(update={"values": {"place": "right frontal"}})
    for stored in (change.before.checks, exported.checks):
        assert [each.check for each in checks.applied([FOCUS], stored)] == ["dismissed"]
        assert [each.check for each in checks.applied([FOCUS, right], stored)] == [None, None]


@pytest.mark.parametrize(
    ("ill", "heading"),
    [
        (lambda: with_focus(HEALTHY, ["T3"], size=1.2), "Focal slowing"),
        (lambda: with_delta(HEALTHY, ["F3", "F4", "C3", "C4", "P3", "P4", "T3", "T4"], 25), "Delta"),
        (lambda: replace(HEALTHY, signal=HEALTHY.signal * np.where(IS_LEFT, 1, 0.2)), "Asymmetry"),
    ],
)
def test_the_background_states_nothing_that_was_dismissed(ill, heading):
    before = result(ill())
    after = result(ill(), checks=tuple(Checked.of(each.without_words(), "dismissed") for each in before.to_check))
    assert ["dismissed" in background.findings(each)[heading] for each in (before, after)] == [False, True]
    assert (after.background.focal_slowing, after.background.lower_side) == (None, None)
    assert after.background.delta not in ("excess", "dominant")


def test_the_signed_pdf_states_no_dismissed_focus(make_app):
    patient = Patient(make_app(), synthetic.to_edf(with_focus(HEALTHY, ["T3"], size=1.2)))
    patient.do("check_finding", patient.case.result.to_check[0].key, "dismissed")
    patient.sign("agrees", conclusion="diffuse-slowing")
    text = " ".join(" ".join(pdf_pages(patient.get("/report.pdf").data)).split())
    assert ("Left temporal, at 2–7 Hz" in text, "a reviewer dismissed" in text) == (False, True)
