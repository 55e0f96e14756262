import pytest

from eegdash.analysis.cleaning import clean
from eegdash.analysis.patterns import survey
from eegdash.analysis.protocol import STANDARD
from eegdash.pipeline import Plan, read
from eegdash.simulation.patterns import with_discharges
from eegdash.simulation.synthetic import synthesise
from tests.shared import shared

RECORDING = with_discharges(synthesise(seconds=90), ("F7", "T3", "T5"), during=(30, 70))


def as_window(recording):
    return survey.survey(recording, clean(recording, STANDARD, (), ()))


def test_a_page_reads_the_same_in_any_batch(monkeypatch):
    together = as_window(RECORDING)
    monkeypatch.setattr(survey, "PAGES_AT_ONCE", 1)
    assert as_window(RECORDING) == together
    assert {bool(page.seen) for page in together} == {True, False}


def test_a_piece_that_is_not_scored_shows_the_same_discharges():
    assert survey.survey_piece(RECORDING, (), (), 0) == as_window(RECORDING)


@pytest.mark.parametrize("name", ["false-alarms/blinks.edf", "field/sleep-n2/*/eeg/*.edf"])
def test_a_piece_that_is_not_scored_knows_blinks_and_spindles_as_well(name):
    recording = read(min(shared("data").glob(name)), Plan())
    assert survey.survey_piece(recording, (), (), 0) == as_window(recording)
