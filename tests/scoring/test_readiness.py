"""A check of a short trial says what to mend, under the file's own labels, and agrees with the full analysis."""

import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import eegdash
from eegdash import pipeline
from eegdash.figures import contacts
from eegdash.findings import Code
from eegdash.recording.electrodes import LAYOUTS, SITES
from eegdash.report.sections import explanation
from eegdash.simulation import artefacts, synthetic
from eegdash.simulation.patterns import with_discharges
from eegdash.simulation.splicing import stretch_of
from eegdash.wording import finding_words
from tests import writers
from tests.commands import run_here
from tests.results import result, with_delta
from tests.shared import shared

HEALTHY = synthetic.synthesise(seconds=130)
TRIAL = stretch_of(HEALTHY, 0, 20)
EMOTIV = ["F7", "F3", "F4", "F8", "T7", "T8", "P7", "P8", "O1", "O2"]


def check(recording):
    return pipeline.check(recording, pipeline.Plan())


def with_dead(recording, *sites):
    is_live = np.array([site not in sites for site in recording.electrodes])
    return replace(recording, signal=recording.signal * is_live[:, None])


def headset_file(folder, *dead, seconds=30, labels=EMOTIV):
    recording = with_dead(stretch_of(HEALTHY, 0, seconds), *dead)
    rows = [SITES.index(site) for site in LAYOUTS["10 sites"]]
    return writers.edf(folder / "trial.edf", recording.signal[rows].astype(float), labels=labels, hz=256)


def test_twenty_good_seconds_are_ready_and_get_no_verdict(tmp_path):
    done = run_here("check", headset_file(tmp_path, seconds=20), "--json")
    assert json.loads(done.stdout) == {
        "file": "trial.edf",
        "ready": True,
        "advice": "Good: now record five minutes.",
        "electrodes": dict.fromkeys(EMOTIV, "good"),
        "waking_rhythm": True,
        "urgent": False,
        "patterns": [],
        "seconds": 20,
        "sampling_hz": 256,
    }


def test_the_command_names_bad_contacts_as_the_file_does(tmp_path):
    lines = run_here("check", headset_file(tmp_path, "T4", "O1")).stdout.splitlines()
    assert lines[0] == "Re-wet T8 and O1, and check again."
    assert lines[2] == "Good contacts: 8 of the 10 that eegdash uses."
    assert [line.split() for line in lines[3:] if "good" not in line] == [["T8", "dead"], ["O1", "dead"]]


def test_the_command_fails_on_what_it_cannot_read(tmp_path):
    (tmp_path / "a.edf").write_bytes(b"")
    done = run_here("check", tmp_path / "a.edf", "--json")
    assert (done.returncode, list(json.loads(done.stdout)), "empty" in done.stderr) == (2, ["file", "error"], True)


def test_nothing_of_a_label_is_shown_but_its_site(tmp_path):
    path = headset_file(tmp_path, labels=[f"{label}-{writers.NAME}" for label in EMOTIV])
    assert sorted(check(path).electrodes) == sorted(EMOTIV)


@pytest.mark.parametrize("layout", ["16 sites", "10 sites", "8 sites"])
@pytest.mark.parametrize("count", [0, 1, 2, 4])
def test_it_is_never_ready_where_a_score_would_be_withheld_for_contacts(layout, count):
    dead = np.random.default_rng(count).choice(LAYOUTS[layout], count, replace=False).tolist()
    recording = with_dead(stretch_of(HEALTHY, 0, 30).only(LAYOUTS[layout]), *dead)
    found = check(recording)
    assert {site for site, state in found.electrodes.items() if state != "good"} == set(dead)
    assert (found.ready, found.advice.startswith("Good")) == (count < 2, count < 2)
    assert all(site in found.advice for site in dead)
    assert not (found.ready and result(recording).score.verdict == "withheld")


def bridged(recording):
    signal = recording.signal.copy()
    signal[SITES.index("P3")] = signal[SITES.index("O1")]
    return replace(recording, signal=signal)


def dropping_out(recording):
    is_heard = np.arange(recording.signal.shape[1]) % (5 * 256) > 256
    is_heard[-15 * 256 :] = True
    return replace(recording, signal=recording.signal * is_heard)


@pytest.mark.parametrize(
    ("recording", "advice"),
    [
        (stretch_of(HEALTHY, 0, 19), "Record at least 20 seconds"),
        (bridged(TRIAL), "Dry the scalp around P3 and O1"),
        (with_dead(TRIAL, *SITES), "Make sure that the headset or cap is switched on"),
        (TRIAL.only(SITES[:9]), "This has too few of the sites"),
        (artefacts.inject(stretch_of(HEALTHY, 0, 30), "frequent_blinks"), "Ask the patient to keep their eyes closed"),
        (synthetic.synthesise(seconds=20, hz=64), "Set the machine to 128"),
        (dropping_out(stretch_of(HEALTHY, 0, 60)), "The signal drops out"),
    ],
)
def test_each_fault_has_its_instruction(recording, advice):
    found = check(recording)
    assert (found.ready, found.advice[: len(advice)]) == (False, advice)


def test_no_contact_is_good_on_a_cap_that_is_off():
    found = check(replace(TRIAL, signal=np.random.default_rng(0).normal(0, 20, TRIAL.signal.shape)))
    assert (found.ready, found.waking_rhythm, set(found.electrodes.values())) == (False, False, {"no EEG"})


def test_a_whole_recording_is_not_asked_for_again():
    assert check(HEALTHY).advice == "Good, and long enough: upload this recording."


@pytest.mark.parametrize(
    ("ill", "words"),
    [(with_discharges(TRIAL, ["T3", "T5"]), "repeating discharges"), (with_delta(TRIAL, SITES, 35), "markedly slow")],
)
def test_an_urgent_pattern_is_raised_in_twenty_seconds(ill, words):
    found = check(ill)
    assert (found.urgent, found.ready, found.advice.startswith("Tell a doctor now")) == (True, False, True)
    assert words in " ".join(found.patterns)


def test_real_sleep_shows_no_waking_rhythm():
    asleep = pipeline.read(min(shared("data/field/sleep-n2").glob("*/eeg/*.edf")), pipeline.Plan())
    found = check(stretch_of(asleep, 10, 40))
    assert (found.ready, found.waking_rhythm) == (False, False)


def test_a_headset_s_bad_contacts_are_counted_against_its_own_sites(tmp_path):
    found = eegdash.analyse(headset_file(tmp_path, "F7", "T4", "O1", seconds=60))
    [reason] = found.score.reasons
    assert "7 of the 10 that are scored, where 9 are needed: re-wet F7, T8 and O1, and record again." in reason
    assert finding_words.without_advice(Code.TOO_FEW_ELECTRODES, reason).endswith("where 9 are needed.")
    assert "whoever recorded it" in explanation.next_step(found)
    assert "department" not in explanation.next_step(found)
    head = go.Figure(contacts.of_result(found))
    [crosses] = [trace for trace in head.data if trace.marker.symbol == "x"]
    assert np.sign(crosses.x).tolist() == [-1, 1, -1]
    assert ["T8", "dead"] in head.layout.meta["table"]


def test_a_recording_that_lacks_the_sites_is_not_blamed_on_its_contacts():
    [reason] = result(stretch_of(HEALTHY, 0, 40).only(["O1", "O2", "Cz"])).score.reasons
    assert "at only 2 of the 16 sites that can be scored: record with a full 10-20 cap" in reason


@pytest.mark.parametrize(("seconds", "grade"), [(130, "good"), (60, "fair"), (20, "poor")])
def test_a_recording_of_discharges_is_graded_as_one_without(seconds, grade):
    found = result(with_discharges(stretch_of(HEALTHY, 0, seconds), ["F3", "Fz", "F4", "C3", "C4"], per_second=1.5))
    assert (found.score.urgent, found.quality.grade) == (True, grade)


def test_a_result_with_no_score_has_no_warning_about_it(tmp_path):
    path = writers.edf(tmp_path / "a.edf", writers.signal(), filters="HP:1.6Hz")
    scored, unscored = (eegdash.analyse(path, age=93, eyes_closed=closed).score.warnings for closed in (True, False))
    assert ["score" in warning for warning in scored] == [True, True]
    assert ["score" in warning for warning in unscored] == [False]
