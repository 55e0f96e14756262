from itertools import pairwise

import numpy as np
import pytest

import eegdash
from eegdash.errors import NeedsLabelsError, RecordingError
from eegdash.recording import labels
from eegdash.recording.derivations import rows_of
from eegdash.recording.electrodes import BY_SIDE, COMMON, LAYOUTS, SITES, side
from eegdash.simulation.synthetic import synthesise
from eegdash.storage.records import Review
from tests.writers import NAME, edf, notes_of, read, signal, warnings_of

AT = dict(zip(SITES, signal(), strict=True)) | dict(zip(("A1", "A2", "FT9", "FT10"), signal(seed=1), strict=False))
BANANA = ["Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"]


def recorded(tmp_path, pairs):
    return read(edf(tmp_path / "a.edf", [AT[a] - AT[b] for a, b in pairs], [f"{a}-{b}" for a, b in pairs]))


def assert_true_up_to_the_reference(recording):
    truth = np.array([AT[site] for site in recording.electrodes])
    np.testing.assert_allclose(recording.signal - recording.signal.mean(axis=0), truth - truth.mean(axis=0), atol=0.03)


@pytest.mark.parametrize(
    ("label", "site"),
    [
        ("EEG Fp1-REF", "Fp1"), ("FP1-LE", "Fp1"), ("Fp1.", "Fp1"), ("cz..", "Cz"), ("O1-A1", "O1"), ("t7", "T3"),
        ("EEG.P8", "T6"), ("T3/T7", "T3"), ("C3:M2", "C3"), ("Fp1 (µV)", "Fp1"), ("F4_uV", "F4"), ("O2-Ref-1", "O2"),
        ("ECG", None), ("EOG Fp1", None), ("A2-A1", None), ("CQ_O1", None), ("O1_CQ", None), ("F1", None),
        ("Fp1 impedance", None), ("POW.O1.Alpha", None), ("C32", None), ("Fpz", None),
        ("Fp1[1]", "Fp1"), ("T5 (13)", "T5"), ("O1[9]-A1[17]", "O1"), ("3:F3", "F3"), ("01 Fp1", "Fp1"),
        ("01-A1", "O1"), ("Ch4-F4", "F4"), ("eeg:C3", "C3"), ("ECG[20]", None),
    ],
)  # fmt: skip
def test_labels(label, site):
    found = labels.parse(label)
    assert (found and labels.site_named(found.active)) == site


def test_cap_positions_are_not_electrodes(tmp_path):
    names = [f"{bank}{n}" for bank in "ABCDEFGH" for n in range(1, 33)]
    with pytest.raises(NeedsLabelsError):
        read(edf(tmp_path / "a.edf", signal(2)[np.arange(256) % 19], names))


def test_the_user_can_assign_channels_whose_labels_are_shown_only_if_they_cannot_be_names(tmp_path):
    path = edf(tmp_path / "a.edf", signal()[:3], ["Ch 1", NAME, "EXG3"])
    with pytest.raises(NeedsLabelsError) as refusal:
        read(path)
    assert refusal.value.channels == ["Ch 1", "Channel 2", "EXG3"]
    recording = read(path, labels={3: "fp1", 1: "P8"})
    assert recording.electrodes == ("Fp1", "T6")
    np.testing.assert_allclose(recording.signal, signal()[[2, 0]], atol=0.01)


def test_of_two_channels_for_one_electrode_the_live_one_is_used(tmp_path):
    recording = read(edf(tmp_path / "a.edf", [np.zeros_like(AT["T3"]), *signal()], ["T7", *SITES]))
    assert_true_up_to_the_reference(recording)
    assert "More than one channel is labelled T3" in notes_of(recording)[0]


def test_a_scalp_reference_is_restored_as_an_electrode(tmp_path):
    recording = recorded(tmp_path, [(site, "Pz") for site in SITES if site != "Pz"])
    assert (recording.electrodes, recording.reference_site) == (SITES, "Pz")
    assert_true_up_to_the_reference(recording)


def test_linked_bipolar_chains_are_rebuilt_exactly(tmp_path):
    recording = recorded(tmp_path, [pair for chain in [*BANANA, "T3 FT9 FT10 T4"] for pair in pairwise(chain.split())])
    assert recording.electrodes == COMMON
    assert_true_up_to_the_reference(recording)


def to_own_ear(sites):
    return [(site, "A2" if side(site) == "right" else "A1") for site in sites]


def banana():
    return [pair for chain in BANANA for pair in pairwise(chain.split())]


def assert_true_on_each_side(recording):
    assert (recording.electrodes, recording.sides_apart) == (COMMON, True)
    for which in ("left", "right"):
        assert_true_up_to_the_reference(recording.only([site for site in COMMON if side(site) == which]))


@pytest.mark.parametrize("link", [("A1", "A2"), ("A2", "A1")])
def test_two_ears_are_joined_through_their_link(link, tmp_path):
    recording = recorded(tmp_path, [*to_own_ear(SITES), link])
    assert (recording.electrodes, warnings_of(recording), recording.sides_apart) == (SITES, [], False)
    assert_true_up_to_the_reference(recording)


def test_unlinked_sides_score_alike_whatever_each_was_recorded_against(tmp_path):
    results = []
    for pairs in (banana(), to_own_ear(SITES)):
        assert_true_on_each_side(recorded(tmp_path, pairs))
        results.append(eegdash.analyse(tmp_path / "a.edf"))
    assert [result.method.layout for result in results] == [BY_SIDE, BY_SIDE]
    assert results[0].score.value == pytest.approx(results[1].score.value, abs=0.3)
    assert not rows_of("transverse", COMMON, layout=BY_SIDE)


def test_a_dead_link_in_the_double_banana_is_walked_around(tmp_path):
    rows = [(AT[a] - AT[b]) * ((a, b) != ("F7", "T3")) for a, b in banana()]
    assert_true_on_each_side(read(edf(tmp_path / "a.edf", rows, ["-".join(pair) for pair in banana()])))


def test_a_small_headset_on_two_ears_is_warned_of(tmp_path):
    assert "different ears" in warnings_of(recorded(tmp_path, to_own_ear(["Fp1", "Fp2", "C3", "C4", "O1", "O2"])))[0]


@pytest.mark.parametrize("layout", ["10 sites", "8 sites"])
def test_a_small_headset_on_two_ears_gets_no_verdict_until_a_channel_links_them(layout, tmp_path):
    person = synthesise(slowing=0.9, seconds=60).only(LAYOUTS[layout])
    labels = ["-".join(pair) for pair in to_own_ear(person.electrodes)]
    between = 0.2 * person.signal[0]
    rows = [row + between * label.endswith("A2") for row, label in zip(person.signal, labels, strict=True)]
    apart = eegdash.analyse(edf(tmp_path / "a.edf", rows, labels, person.hz))
    assert (apart.score.verdict, apart.score.value) == ("withheld", None)
    [reason] = apart.score.reasons
    assert ("different ears" in reason, "different ears" in str(apart.score.warnings)) == (True, False)
    linked = eegdash.analyse(edf(tmp_path / "b.edf", [*rows, between], [*labels, "A1-A2"], person.hz))
    assert linked.score.verdict == "ad-like"


def test_chains_that_link_too_few_sites_are_refused(tmp_path):
    with pytest.raises(RecordingError, match="export a referential montage"):
        recorded(tmp_path, banana()[:8])


def test_a_case_stored_by_the_first_release_keeps_its_two_ears_and_its_midline(tmp_path):
    recorded(tmp_path, to_own_ear(SITES))
    review = Review.model_validate({"format_version": 1, "protocol": "standard", "reading": {"labels": {}}})
    recording = read(tmp_path / "a.edf", **review.reading.model_dump())
    assert (recording.electrodes, recording.sides_apart) == (SITES, False)
