"""The check of a short trial recording."""

import json
from pathlib import Path

from eegdash.cli.options import Json
from eegdash.cli.output import progress_bars
from eegdash.cli.recordings import Assign, Rate
from eegdash.errors import RecordingError


def check(file: Path, as_json: Json = False, sampling_hz: Rate = None, assign: Assign = "") -> None:
    """Say from 20 s or more whether a recording will do. It gives no score, and keeps nothing."""
    from eegdash import pipeline
    from eegdash.recording.model import ReadOptions
    from eegdash.wording import readiness_words

    plan = pipeline.plan_for(None, None, ReadOptions.typed(sampling_hz=sampling_hz, assign=assign))
    try:
        with progress_bars():
            found = pipeline.check(file, plan)
    except RecordingError as error:
        if as_json:
            print(json.dumps({"file": file.name, "error": str(error)}))
        raise
    if as_json:
        print(json.dumps({"file": file.name, **found.model_dump()}))
        return
    seen = readiness_words.seen(found.electrodes, found.patterns, has_rhythm=found.waking_rhythm)
    contacts = [f"  {label:<4} {state}" for label, state in found.electrodes.items()]
    print(found.advice, *seen, *contacts, sep="\n")
