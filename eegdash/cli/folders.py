"""`eegdash analyse` on folders. Processes of their own do all the work, so this one loads no large library."""

import gc
import json
import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, as_completed
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from eegdash.cli.output import progress_bars, require_folder_for, with_option
from eegdash.errors import EegdashError, NeedsLabelsError, RecordingError, log_fault
from eegdash.formatting import counted
from eegdash.jobs.batch import Batch, most_processes
from eegdash.jobs.guarded import EndedError

MOST_NAMED = 10
CRASHED = "Its analysis crashed or ran out of memory: export it as EDF, or give --jobs a smaller number."
Options = Mapping[str, Any]  # of `eegdash.analyse`


class Entry(NamedTuple):
    path: Path
    name: str  # its path within the folder
    person: Mapping[str, Any] = {}  # its row of the participants' table


class Outcome(NamedTuple):
    row: Mapping[str, Any]
    public: Mapping[str, Any]  # what --json prints
    brief: str


def analyse(paths: Sequence[Path], options: Options, *, csv: Path | None, as_json: bool, jobs: int | None) -> int:
    """Print or write a row for each recording, and return how many could not be read."""
    if csv:
        _require_name_for_table(csv)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or its threads spin in every process as it starts
    processes = _processes_for(paths, jobs or most_processes())
    with Batch(processes) as batch:
        for _ in range(processes):
            batch.submit(_load_libraries)
        if csv and csv.exists():
            batch.submit(_require_replaceable, csv).result()
        entries = batch.submit(_entries_in, paths).result()
        outcomes = _analyse_all(batch, entries, options)
        if csv:
            csv.write_bytes(batch.submit(_table, entries, [outcome.row for outcome in outcomes]).result())
    width = max(len(entry.name) for entry in entries)
    failures = []
    for entry, outcome in zip(entries, outcomes, strict=True):
        if as_json:
            print(json.dumps({**outcome.public, "file": entry.name, "participant": entry.person}))
        elif not csv:
            print(f"{entry.name:<{width}}  {entry.person.get('group', ''):<8}  {outcome.brief}")
        if "error" in outcome.row:
            failures.append(f"{entry.name}: {outcome.row['error']}")
    if csv and not as_json:
        print(f"Wrote {csv}: {counted(len(entries), 'recording')}, of which {len(failures)} could not be read.")
    sys.stdout.flush()
    for failure in failures:
        _tell(failure)
    return len(failures)


def _processes_for(paths: Sequence[Path], most: int) -> int:
    """Return no more than there are files. The processes start before the recordings among those are known."""
    files = (each for path in paths for each in chain([path], path.rglob("*")) if not each.is_dir())
    return max(1, len(list(islice(files, most))))


def _require_name_for_table(csv: Path) -> None:
    """Whoever takes --csv for a flag gives it their first recording's name."""
    if csv.suffix.lower() != ".csv":
        raise EegdashError(f"--csv takes the name of the table to write, such as results.csv, and not {csv}.")
    if csv.stem.lower() == "participants":
        raise EegdashError(f"The table would overwrite {csv.name}, or be read as it: give --csv another name.")
    require_folder_for(csv)


def _analyse_all(batch: Batch, entries: Sequence[Entry], options: Options) -> list[Outcome]:
    # The largest go first, so that no core is left with a long one at the end.
    by_size = sorted(range(len(entries)), key=lambda index: _size(entries[index].path), reverse=True)
    futures = {index: batch.submit(_analyse_one, entries[index], options) for index in by_size}
    total = len(entries)
    with progress_bars() as progress:
        progress("Analysing (the first run takes a few seconds longer)", 0, total)
        for done, future in enumerate(as_completed(futures.values()), 1):
            _outcome_of(future)  # a wrong option ends the command at once
            progress("Analysing", done, total)
            if not sys.stderr.isatty() and done % max(total // 10, 10) == 0:  # a log shows no bar
                _tell(f"Analysed {done} of {total}.")
    return [_outcome_of(futures[index]) for index in range(total)]


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _outcome_of(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except EndedError:
        return _failed(CRASHED)


def _failed(why: str) -> Outcome:
    return Outcome({"error": why}, {"error": why}, "Could not be read.")


def _tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


# The rest runs in the other processes.


def _load_libraries() -> None:
    """Their objects last as long as the process, and searching them for garbage is time wasted."""
    gc.disable()
    import eegdash.public
    import eegdash.report.formats.result_table  # noqa: F401

    gc.freeze()
    gc.enable()


def _require_replaceable(csv: Path) -> None:
    """Said before the long work, not after it."""
    from eegdash.recording.folders import holds_recording

    try:
        csv.open("ab").close()
    except PermissionError:
        raise EegdashError(f"{csv} cannot be written: close it in the spreadsheet, or give another name.") from None
    if holds_recording(csv):
        raise EegdashError(f"The table would overwrite {csv.name}, which may be a recording: give --csv another name.")


def _entries_in(paths: Sequence[Path]) -> list[Entry]:
    entries = []
    for path in paths:
        if not path.is_dir():
            entries.append(Entry(path, path.as_posix()))
        elif len(paths) == 1:
            entries += _entries_of_folder(path)
        else:
            entries += [entry._replace(name=entry.path.as_posix()) for entry in _entries_of_folder(path)]
    return entries


def _entries_of_folder(folder: Path) -> list[Entry]:
    from eegdash.cohorts import participants
    from eegdash.recording.folders import contents_of

    recordings, passed_over = contents_of(folder)
    _name_some("Passed over", [path.relative_to(folder).as_posix() for path in passed_over])
    if not recordings:
        raise EegdashError(f"{folder} holds no recording: name the folder that they are in.")
    table = participants.table_in(folder)
    people = participants.rows_as_written(table) if table else {}
    owners = participants.owners([path.relative_to(folder) for path in recordings], people)
    entries = []
    for path, owner in zip(recordings, owners, strict=True):
        entries.append(Entry(path, path.relative_to(folder).as_posix(), people.get(owner, {})))
    if table:
        _name_some(f"No single row of {table.name} fits", [entry.name for entry in entries if not entry.person])
        _name_some(f"In {table.name}, but with no recording", sorted(people.keys() - owners))
        _name_cells_in_doubt(table, people)
    return entries


def _name_cells_in_doubt(table: Path, people: Mapping[str, Mapping[str, object]]) -> None:
    """Say why a cell is copied as an error, such as #LETTERS!. No result depends on it, so it stops nothing."""
    from eegdash import sheets

    doubts = []
    for person, cells in people.items():
        for heading, cell in cells.items():
            try:
                sheets.require_value(str(cell))
            except EegdashError as error:
                doubts.append(f"{heading} for {person}: {error}")
    if doubts:
        _tell(f"{table.name} has {counted(len(doubts), 'cell')} in doubt, such as {doubts[0]}")


def _name_some(what: str, names: Sequence[str]) -> None:
    if len(names) > MOST_NAMED:
        names = [*names[:MOST_NAMED], f"and {len(names) - MOST_NAMED} more"]
    if names:
        _tell(f"{what}: {', '.join(names)}.")


def _analyse_one(entry: Entry, options: Options) -> Outcome:
    from eegdash import public
    from eegdash.report.formats.result_table import row_of
    from eegdash.report.sections import result_words

    if entry.person.get("age") is not None:
        options = {**options, "age": entry.person["age"]}
    try:
        result = public.analyse(entry.path, **options)
    except NeedsLabelsError as error:  # a header's labels stay out of the table
        return _failed(f"{error} Analyse it by itself, to see what --assign needs.")
    except RecordingError as error:
        return _failed(with_option(error))
    except EegdashError:
        raise
    except Exception as error:
        log_fault(error)
        return _failed("eegdash met a fault of its own in this recording: please report it, with the lines above.")
    row = row_of(result)
    brief = f"{row['heading']}. Score: {result_words.in_brief(result.score)}."
    if result.score.verdict == "withheld":
        brief = " ".join([brief, *result.score.reasons[:1]])
    if result.recording.synthetic:
        brief += " Synthetic."
    return Outcome(row, result.to_dict(), brief)


def _table(entries: Sequence[Entry], rows: Sequence[Mapping[str, Any]]) -> bytes:
    from eegdash.report.formats.result_table import table_csv

    return table_csv([entry.name for entry in entries], [entry.person for entry in entries], rows)
