"""How far two unlinked ears move a small headset's score: python -m scripts.separate_ears DATA_FOLDER.

Each recording is scored on one reference, and again with half of the difference between the ears on each side.
AHEPA has no ear channels, so it borrows a healthy person's difference, or has T3 and T4 stand in for its own.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

import eegdash
from eegdash import pipeline
from eegdash.measures.arrays import FloatArray
from eegdash.recording.electrodes import LAYOUTS, side
from eegdash.recording.model import Recording
from eegdash.scoring.result import Score

SMALL = ("10 sites", "8 sites")


def difference_in(path: Path, hz: float) -> FloatArray:
    """Return the right ear less the left, in microvolts. T9 and T10 lie just in front of the ears."""
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").resample(hz, verbose="error")
    if "EEG A2-A1" in raw.ch_names:
        return 1e6 * raw.get_data("EEG A2-A1")[0]
    return 1e6 * (raw.get_data("T10.") - raw.get_data("T9.."))[0]


def score_of(recording: Recording, layout: str, difference: FloatArray) -> Score:
    small = recording.only(LAYOUTS[layout])
    halves = [0.5 if side(site) == "left" else -0.5 for site in small.electrodes]
    mirrored = np.resize(np.r_[difference, difference[::-1]], small.signal.shape[1])
    info = mne.create_info(list(small.electrodes), small.hz, "eeg")
    raw = mne.io.RawArray(1e-6 * (small.signal + np.outer(halves, mirrored)), info, verbose="error")
    raw.set_annotations(mne.Annotations(small.cuts, 0, "boundary"))
    return eegdash.analyse(raw).score


def pairs(data: Path) -> Iterator[tuple[str, Score, Score]]:
    """Yield the kind of trial, the score on one reference, and the score on two ears."""
    with_ears = [*sorted(data.glob("formats/eegmat-*/*.edf")), *sorted(data.glob("formats/mmidb-*-closed/*.edf"))]
    for path in with_ears:
        recording = pipeline.read(path, pipeline.Plan())
        own = difference_in(path, recording.hz)
        for layout in SMALL:
            yield f"own ears, {layout}", score_of(recording, layout, 0 * own), score_of(recording, layout, own)
    paths = sorted(data.glob("ahepa/sub-*/eeg/*.edf"))[:65]  # those with AD, and the controls
    cohort = [pipeline.read(path, pipeline.Plan()) for path in paths]
    borrowed = [difference_in(path, cohort[0].hz) for path in with_ears[:2]]
    for number, recording in enumerate(cohort):
        left, right = recording.only(("T3", "T4")).signal
        truth = {layout: score_of(recording, layout, 0 * left) for layout in SMALL}
        for layout in SMALL:
            yield f"AHEPA, borrowed ears, {layout}", truth[layout], score_of(recording, layout, borrowed[number % 2])
        yield "AHEPA, T3 and T4 as ears, 8 sites", truth["8 sites"], score_of(recording, "8 sites", right - left)


def main(data: Path) -> None:
    trials: dict[str, list[tuple[Score, Score]]] = {}
    for kind, one, two in pairs(data):
        trials.setdefault(kind, []).append((one, two))
    for kind, found in trials.items():
        moves = [two.value - one.value for one, two in found if one.value is not None and two.value is not None]
        low, median, high = np.percentile(moves, [0, 50, 100])
        print(f"{kind}: {len(moves)} of {len(found)} scored twice; median {median:+.1f}, {low:+.1f} to {high:+.1f}")
        for one, two in found:
            if one.verdict != two.verdict:
                print(f"  {one.verdict} ({one.value}) became {two.verdict} ({two.value})")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
