"""The check of a trial recording: how soon it answers, and what it says of pieces of real recordings."""

import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.browser import felt, timed
from benchmarks.timing import Row, against
from eegdash import pipeline
from eegdash.recording.model import Recording
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.readiness import SHORTEST_SECONDS, Readiness
from eegdash.scoring.result import Result
from eegdash.simulation import synthetic
from eegdash.simulation.splicing import end_to_end, stretch_of
from scripts.live import LAPTOP, Server, chromium, visit

HEADER = ["Measure", "Found", "Target"]
PIECE_SECONDS, LEAST_PASSING = 30, 0.8
PLAN = pipeline.Plan()


def rows(data: Path) -> Iterator[Row]:
    closed = _read(data, "field/bissau-closed")
    yield _time_to_answer(closed[:5])
    scored = [each for each in closed if _result(each).score.verdict != "withheld"]
    found = _checks_of_pieces(scored)
    ready = sum(each.ready for each in found)
    name = f"{PIECE_SECONDS} s pieces of Bissau's {len(scored)} scored recordings"
    yield [f"{name}: ready", _share(ready, len(found)), against("at least 80%", ready >= LEAST_PASSING * len(found))]
    yield [f"{name}: urgent", _share(sum(each.urgent for each in found), len(found)), ""]
    for name, folder in (("Bissau with open eyes", "bissau-open"), ("N2 sleep", "sleep-n2")):
        found = _checks_of_pieces(_read(data, f"field/{folder}"))
        yield [f"{PIECE_SECONDS} s pieces of {name}: ready", _share(sum(each.ready for each in found), len(found)), ""]
    yield _urgent_clips([*_read(data, "clinical/delirium"), *_read(data, "clinical/iiic")])


def _time_to_answer(recordings: Sequence[Recording]) -> Row:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder, "data")) as server, chromium() as browser:
        page = timed(browser.new_page(viewport=LAPTOP))
        visit(page, f"{server.wait_until_warm().url}/check")

        def check(recording: Recording) -> None:
            path = Path(folder, f"{id(recording)}.edf")
            path.write_bytes(synthetic.to_edf(stretch_of(recording, PIECE_SECONDS, 2 * PIECE_SECONDS)))
            page.set_input_files("#check-zone input", path)
            page.wait_for_selector(f".checked:has-text('{path.name}')")

        _, took, _, target = felt(page, "A check", [partial(check, each) for each in recordings], target=1)
    return [f"From choosing a headset's {PIECE_SECONDS} s to the head on the screen", took, target]


def _urgent_clips(clips: Sequence[Recording]) -> Row:
    urgent = [clip for clip in clips if _result(end_to_end(clip, 90)).score.urgent]
    trials = [end_to_end(clip, SHORTEST_SECONDS) for clip in urgent]
    raised = sum(pipeline.check(trial, PLAN).urgent for trial in trials)
    name = f"Clinical clips that are urgent when laid end to end to 90 s: urgent at {SHORTEST_SECONDS} s"
    return [name, _share(raised, len(urgent)), ""]


def _read(data: Path, folder: str) -> list[Recording]:
    return [pipeline.read(path, PLAN) for path in sorted((data / folder).glob("sub-*/eeg/*.edf"))]


def _result(recording: Recording) -> Result:
    return pipeline.result_of("", pipeline.analyse_recording(recording), Circumstances())


def _checks_of_pieces(recordings: Sequence[Recording]) -> list[Readiness]:
    """Check every piece, the first too, in which a headset is often still being put on."""
    return [
        pipeline.check(stretch_of(recording, start, start + PIECE_SECONDS), PLAN)
        for recording in recordings
        for start in range(0, int(recording.seconds) - PIECE_SECONDS + 1, PIECE_SECONDS)
    ]


def _share(count: int, total: int) -> str:
    return f"{count} of {total} ({count / total:.0%})"
