"""Commands on recordings."""

import atexit
import gc
import json
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option

from eegdash.cli.options import Force, Json, ProtocolName, ReferenceFile
from eegdash.cli.output import progress_bars, require_folder_for, with_option
from eegdash.errors import EegdashError, RecordingError
from eegdash.recording.unread import UNREAD

Age = Annotated[float | None, Option(min=0, max=120, metavar="YEARS", help="The person's age.")]
Eyes = Annotated[bool | None, Option("--eyes-closed/--eyes-open", help="Whether they were awake with eyes closed.")]
Began = Annotated[
    Literal["days", "weeks", "months"] | None,
    Option(help="How fast the illness began. Over days, a slowed EEG is urgent."),
]
Rate = Annotated[
    float | None, Option(min=1, max=1e6, metavar="HZ", help="The rate of a text table that does not state it.")
]
Assign = Annotated[str, Option(metavar="1=Fp1,2=Fp2", help="Which channel is which electrode, if labels do not say.")]
Start = Annotated[
    float | None,
    Option(min=0, metavar="M", help="Where the 60-minute window starts. Default: at the best waking rest."),
]
TrueRate = Annotated[
    float | None, Option(metavar="HZ", help="The true sampling rate, where the file states a wrong one.")
]

# The libraries' objects last as long as the command, and searching them for garbage is time wasted.
COLLECT_EVERY = 500_000


def analyse(
    paths: Annotated[list[Path], Argument(metavar="FILE|FOLDER...")],
    as_json: Json = False,
    csv: Annotated[
        Path | None, Option(metavar="OUT.csv", help="Write a table of each recording's verdict, findings and markers.")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, metavar="N", help="How many of a folder to analyse at once. Default: one a core.")
    ] = None,
    force: Force = False,
    protocol: ProtocolName = None,
    reference: ReferenceFile = None,
    age: Age = None,
    eyes_closed: Eyes = None,
    onset: Began = None,
    sampling_hz: Rate = None,
    assign: Assign = "",
    start_minute: Start = None,
    true_hz: TrueRate = None,
) -> None:
    """Analyse recordings, or all those in a folder. A folder's participants.tsv gives each person's age and group."""
    options = {
        "force": force,
        "protocol": protocol,
        "reference": reference,
        "age": age,
        "eyes_closed": eyes_closed,
        "onset": onset,
        "sampling_hz": sampling_hz,
        "assign": assign,
        "start_minute": start_minute,
        "true_hz": true_hz,
    }
    if csv or any(path.is_dir() and path.suffix.lower() not in UNREAD for path in paths):
        from eegdash.cli import folders

        failures = folders.analyse(paths, options, csv=csv, as_json=as_json, jobs=jobs)
    else:
        failures = _summarise(paths, options, as_json=as_json)
    raise typer.Exit(2 if failures else 0)


def _summarise(files: list[Path], options: dict[str, Any], *, as_json: bool) -> int:
    """Print a summary, or a line of JSON, for each file. Return how many could not be read."""
    gc.set_threshold(COLLECT_EVERY)
    atexit.register(gc.freeze)
    from eegdash import public

    failures = 0
    for done, path in enumerate(files):
        try:
            with progress_bars() as progress:
                progress(f"Analysing {path.name} (the first run takes a few seconds longer)", done, len(files))
                result = public.analyse(path, **options)
            print(json.dumps(result.to_dict()) if as_json else result, flush=True)
        except RecordingError as error:
            failures += 1
            print(f"{path.name}: {with_option(error)}", file=sys.stderr)
            if as_json:
                print(json.dumps({"file": path.name, "error": str(error)}), flush=True)
    return failures


def report(
    file: Path,
    output: Annotated[Path, Option("--output", "-o", metavar="OUT.pdf")],
    force: Force = False,
    protocol: ProtocolName = None,
    reference: ReferenceFile = None,
    markers: Annotated[bool, Option("--markers", help="Append the table of markers.")] = False,
    label: str = "",
    patient_code: str = "",
    recorded_on: Annotated[str, Option(metavar="YYYY-MM-DD")] = "",
    age: Age = None,
    eyes_closed: Eyes = None,
    onset: Began = None,
    sampling_hz: Rate = None,
    assign: Assign = "",
    start_minute: Start = None,
    true_hz: TrueRate = None,
) -> None:
    """Write the PDF report of a recording."""
    from eegdash import pipeline
    from eegdash.recording.model import ReadOptions
    from eegdash.reference import library
    from eegdash.report.formats.exports import report_of_recording
    from eegdash.storage.records import Notes

    require_folder_for(output)
    if output.exists() and file.exists() and output.samefile(file):
        raise EegdashError("The report would overwrite the recording: give -o another name.")
    notes = Notes().changed(
        label=label, patient_code=patient_code, recorded_on=recorded_on, age=age, eyes_closed=eyes_closed, onset=onset
    )
    own = library.load(reference) if reference else None
    options = ReadOptions.typed(sampling_hz=sampling_hz, assign=assign, start_minute=start_minute, true_hz=true_hz)
    plan = pipeline.plan_for(protocol, own, options)
    with progress_bars():
        pdf = report_of_recording(file.name, file, plan, notes, own=own, force=force, with_markers=markers)
    output.write_bytes(pdf)
    print(f"Wrote {output}")


def examples(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty one.")],
    mirror: Annotated[
        str, Option(metavar="URL", help="Where a copy of such a folder is served. Default: OpenNeuro.")
    ] = "",
) -> None:
    """Download six real recordings (CC0), with their participants' table and credit."""
    from eegdash.cohorts.examples import ADDRESS, IN_THE_REFERENCE, download

    with progress_bars() as progress:
        download(folder, mirror or ADDRESS, progress)
    print(f"Wrote {folder}. {IN_THE_REFERENCE}\n")
    print(f'For a table:  eegdash analyse "{folder}"')
    print(f'For a class:  eegdash serve --examples "{folder}"')
    print("Or drop the folder on eegdash's first page.")
