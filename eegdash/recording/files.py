"""The files of one recording: which format leads them, and how its siblings are found."""

import glob
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from eegdash.errors import RecordingError
from eegdash.recording import bids
from eegdash.recording.part import Part
from eegdash.recording.unread import SHARED_SUFFIXES, UNREAD
from eegdash.text import decode

# The suffix of a file that cannot be read alone, and that of the file which leads it.
COMPANIONS = {
    ".eeg": ".vhdr", ".vmrk": ".vhdr", ".amrk": ".ahdr", ".fdt": ".set", ".dat": ".lay", ".data": ".head",
    ".21e": ".EEG", ".log": ".EEG", ".pnt": ".EEG", ".rs3": ".dap", ".cef": ".dap", ".ceo": ".dap", ".cdt": ".cdt.dpa",
}  # fmt: skip
_WITH_SIBLINGS = ("brainvision", "eeglab", "nihon", "persyst", "nicolet", "curry")
_SIGNAL_SUFFIXES = (
    ".edf", ".bdf", ".gdf", ".fif", ".cnt", ".trc", ".set", ".eeg", ".fdt", ".dat", ".data", ".rec",
    ".cdt", ".xdf", ".nedf", ".raw", *UNREAD,
)  # fmt: skip
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".asc", ".ascii", ".easy")
_SIGNATURES = {
    "edf": rb"0[ \0]{7}[^\r\n\t]{8}.{168}[ \d\0-]{8}|\xffBIOSEMI",
    "gdf": rb"GDF \d",
    "eeglab": rb"MATLAB \d",
    "nihon": rb"(EEG-\d{4}|QI-403|DAE-2100).{1,9}V0\d\.\d\d",
    "fif": rb"\0\0\0d\0\0\0\x1f",
    "neuroscan": rb"Version 3\.0",
    "micromed": rb"\* MICROMED",
    "ant": rb"RIFF.{4}CNT |RF64.{8}CNT ",
    "egi": rb"\0\0\0[\x02\x04\x06].{2}\0[\0-\x0c]\0[\0-\x1f]\0[\0-\x17]",
    "xdf": rb"XDF:",
    "nedf": rb"(?i)\s*(<\?xml[^>]*>\s*)?<nedf\b",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
# A comment may hold a stray control character. Of binary samples, several bytes in a hundred are one.
_MOST_CONTROL_SHARE = 0.01
_GZIP = b"\x1f\x8b"
_HEADINGS = {
    "brainvision": r"^\s*brain ?vision[^\n]*header file|\[common infos\][^\[]*samplinginterval",
    "curry": r"data_parameters start",
    "persyst": r"\[fileinfo\]",
    "nicolet": r"elec_names\s*=|conversion_factor\s*=",
}


@dataclass(frozen=True)
class FileSet:
    main: Part
    others: Sequence[Part] = ()

    def sibling(self, *suffixes: str, named: str = "") -> Part | None:
        """By the main file's own stem, as after renaming; else by the name in its header.

        Never by a path, nor because it is the only one of its kind: it could be another person's.
        """
        suited = [part for part in self.others if part.suffix in suffixes]
        wanted = _file_meant(named, self.main)
        for found in (
            [part for part in suited if part.stem == self.main.stem],
            [part for part in suited if part.stem.lower() == self.main.stem.lower()],
            [part for part in self.others if Path(part.name).name.lower() == wanted],
        ):
            if found:
                return min(found, key=lambda part: suffixes.index(part.suffix) if part in suited else 0)
        return None

    def require(self, role: str, *suffixes: str, named: str = "") -> Part:
        if found := self.sibling(*suffixes, named=named):
            return found
        raise missing(self.main, role, suffixes[0].replace(".21e", ".21E"))


def kind_of(part: Part) -> str | None:
    """The format that this file leads, by its content. None for a companion or an unknown file."""
    start = part.start()
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            # A Nihon Kohden log and patient file open with the same words as the signal file.
            is_companion = kind == "nihon" and part.suffix in (".log", ".pnt", ".cmt", ".cn2", ".cn3", ".evt")
            return None if is_companion else kind
    if _counts_as_edf(start):
        return "edf"
    if start.startswith(_GZIP) and _packs_a_recording(start):
        return "gzip"
    text = decode(start)
    for kind, heading in _HEADINGS.items():
        if re.search(heading, text, re.IGNORECASE):
            return kind
    controls = re.findall(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0"))
    is_text = bool(text.strip()) and len(controls) <= _MOST_CONTROL_SHARE * len(text.rstrip("\0"))
    return "table" if is_text and part.suffix not in COMPANIONS and not text.startswith("%PDF") else None


def _counts_as_edf(start: bytes) -> bool:
    """Whatever stands in the version field, the header's length follows from its number of signals."""
    length, signals = start[184:192].strip(b" \0"), start[252:256].strip(b" \0")
    return length.isdigit() and signals.isdigit() and int(length) == 256 * (int(signals) + 1)


def _packs_a_recording(start: bytes) -> bool:
    try:
        inside = zlib.decompressobj(wbits=31).decompress(start, 4096)
    except zlib.error:
        return False
    return any(re.match(_SIGNATURES[kind], inside, re.DOTALL) for kind in ("fif", "edf", "gdf", "xdf"))


def group(parts: Sequence[Part]) -> list[FileSet]:
    """One set for each recording among files sent together, and one for each stray that may be half of one."""
    tables = [part for part in parts if bids.is_table(part)]
    marks = [part for part in parts if holds_only_marks(part)]
    recordings = _recordings([part for part in parts if part not in tables and part not in marks])
    recordings = _with_their_marks(recordings, marks)
    names = [files.main.name.lower() for files in recordings]
    sets = []
    for files in recordings:
        own = bids.all_tables_of(files.main, tables)
        if own and names.count(files.main.name.lower()) > 1:
            raise RecordingError(
                f"Two recordings are named {Path(files.main.name).name}, so {Path(own[0].name).name} could be "
                "either's: send each by itself, with its own tables."
            )
        sets.append(FileSet(files.main, [*files.others, *own]))
    return sets


def holds_only_marks(part: Part) -> bool:
    """Return whether this is an EDF+ whose every signal is annotations."""
    start = part.start()
    count = start[252:256].strip()
    return count.isdigit() and bool(re.match(rb"(?i)([EB]DF Annotations ){%d}" % max(int(count), 1), start[256:]))


def files_of_marks(main: Part, parts: Sequence[Part]) -> list[Part]:
    """Return the EDF+ files of marks that are named after this recording, as a-annotations.edf is after a.edf."""
    named_after_it = re.compile(re.escape(_base(main)) + r"([-_. ]+[^\W\d]+)?")
    return [part for part in parts if part != main and named_after_it.fullmatch(_base(part)) and holds_only_marks(part)]


def _with_their_marks(recordings: Sequence[FileSet], marks: Sequence[Part]) -> list[FileSet]:
    """A file of marks that is nobody's stays a set by itself, so that its sender is told."""
    sets = [FileSet(files.main, [*files.others, *files_of_marks(files.main, marks)]) for files in recordings]
    taken = {part for files in sets for part in files.others}
    return sets + [FileSet(part) for part in marks if part not in taken]


def neutral_name(part: Part) -> str:
    """Return a name that says only what the file is for, and by which a recording's files still find each other."""
    if bids.is_table(part):
        return f"recording_{part.name.rpartition('_')[2].lower()}"
    if holds_only_marks(part):
        return f"recording-marks{part.suffix}"
    ending = re.search(r"(?i)(\.cdt)?(\.[a-z0-9]{2,4})?(\.gz)?$", part.name)
    return f"recording{ending[0] if ending else ''}"


def _recordings(parts: Sequence[Part]) -> list[FileSet]:
    kinds = {part: kind_of(part) for part in parts}
    leaders = [part for part in parts if kinds[part] not in (None, "table")]
    # Curry may keep both of its headers for one recording, and its own reader prefers the .dpa.
    with_dpa = {_base(part) for part in leaders if part.suffix == ".dpa"}
    leaders = [part for part in leaders if not (part.suffix == ".dpo" and _base(part) in with_dpa)]
    named = {leader: _named_by(leader, parts) for leader in leaders if kinds[leader] in ("brainvision", "persyst")}
    # Samples saved as text look like a table until a header claims them.
    kinds |= {part: None for claimed in named.values() for part in claimed if kinds[part] == "table"}
    # Beside a real EEG file, a table is most often a list of channels or events.
    tables = [part for part in parts if kinds[part] == "table"]
    leaders += [part for part in tables if not leaders or _is_big(part) or part.suffix in _SIGNAL_SUFFIXES]
    spare = [part for part in parts if kinds[part] is None]
    needy = [part for part in leaders if kinds[part] in _WITH_SIBLINGS]
    sets = []
    for leader in leaders:
        own = [part for part in spare if _base(part) == _base(leader)] if leader in needy else []
        own += [part for part in named.get(leader, []) if kinds[part] is None and part not in own]
        if needy == [leader]:
            own += [part for part in spare if part.suffix in COMPANIONS and part.suffix not in _suffixes(own)]
        sets.append(FileSet(leader, own))
    taken = {part for files in sets for part in files.others}
    strays = [part for part in spare if part not in taken and (part.suffix in _SIGNAL_SUFFIXES or not leaders)]
    strays.sort(key=lambda part: part.suffix not in COMPANIONS)
    return sets + [FileSet(part) for part in {_base(part): part for part in reversed(strays)}.values()]


def may_be_recording(main: Part) -> bool:
    """Return whether a file that leads a set could be EEG. Among a folder's files, a script or a short list is not."""
    kind = kind_of(main)
    if kind == "table" and main.suffix in TABLE_SUFFIXES:
        return _is_big(main)
    return kind not in (None, "table") or main.suffix in _SIGNAL_SUFFIXES


def may_lack_companions(name: str) -> bool:
    """Return whether a file of this name is of a format that is kept in several files."""
    suffix = Path(name).suffix.lower()
    return suffix in COMPANIONS or suffix in COMPANIONS.values() or suffix in (".dpa", ".dpo", *SHARED_SUFFIXES)


def completed(files: FileSet, added: Sequence[Part]) -> FileSet:
    """Return a recording's files with some that were sent later. Any that could be another recording's is refused."""
    parts = [files.main, *files.others]
    for part in added:
        same = next((other for other in parts if other.name.lower() == part.name.lower()), None)
        if same is None:
            parts.append(part)
        elif same.name == part.name and same.is_blank and same != files.main:
            parts[parts.index(same)] = part
        else:
            raise RecordingError(
                f"This case already has {part.name}. To replace it, upload the recording as a new case."
            )
    main = next((part for part in parts if kind_of(part) in _WITH_SIBLINGS), files.main)
    named = _named_by(main, parts) if kind_of(main) in ("brainvision", "persyst") else []
    for part in (files.main, *added):
        if part in files_of_marks(main, parts):
            continue
        is_of_it = _base(part) == _base(main) or part in named or part in bids.all_tables_of(main, parts)
        if part != main and not (is_of_it and kind_of(part) in (None, "table")):
            raise RecordingError(
                f"{part.name} does not belong with {main.name}, so nothing was added: "
                f"choose the files that were exported with {files.main.name}, under the same name."
            )
    return FileSet(main, [part for part in parts if part != main])


def _named_by(header: Part, parts: Sequence[Part]) -> list[Part]:
    """The files in a text header's own folder that it names."""
    lines = re.findall(r"(?im)^\s*(?:data|marker)?file\s*=(.+)$", header.text())
    names = {_file_meant(line, header) for line in lines}
    folder = Path(header.name).parent
    return [part for part in parts if Path(part.name).parent == folder and Path(part.name).name.lower() in names]


def _file_meant(named: str, header: Part) -> str:
    """In lower case. BrainVision writes $b for the header's own stem."""
    return PureWindowsPath(named.strip()).name.lower().replace("$b", header.stem.lower())


def beside(path: Path) -> FileSet:
    """A file on disk with its neighbours. A companion stands for the recording that it belongs to."""
    if path.is_dir() and path.suffix.lower() in UNREAD:
        raise unreadable(Part(path.name, path))
    if not path.is_file():
        raise RecordingError(
            f"{path.name} is a folder: name the recording inside it."
            if path.is_dir()
            else f"There is no file {path.name}: check its name and folder."
        )
    main = Part(path.name, path)
    if kind_of(main) not in (None, *_WITH_SIBLINGS):
        namesakes = sorted(path.parent.glob(f"{glob.escape(main.stem)}*.[eEbB][dD][fF]"))
        marks = files_of_marks(main, [Part(each.name, each) for each in namesakes])
        return FileSet(main, [*_bids_tables_on_disk(main), *marks])
    others = [Part(p.name, p) for p in sorted(path.parent.iterdir()) if p.is_file()]
    if kind_of(main) is None and main.suffix in COMPANIONS:
        main = next((p for p in others if _base(p) == _base(main) and kind_of(p) in _WITH_SIBLINGS), main)
    tables = _bids_tables_on_disk(main)
    return FileSet(main, [*tables, *(part for part in others if part != main and part.name not in _names(tables))])


def _bids_tables_on_disk(main: Part) -> list[Part]:
    # Only the folder is resolved: in a DataLad dataset each file is a link to one with another name.
    path = main.path.parent.resolve() / main.name
    found = [Part(each.as_posix(), each) for each in bids.candidates_on_disk(path)]
    return [Part(table.path.name, table.path) for table in bids.all_tables_of(Part(path.as_posix(), path), found)]


def unreadable(part: Part) -> RecordingError:
    """Why a file that leads no format cannot be read."""
    name = Path(part.name).name
    if part.path.is_file() and not part.start(1):
        return RecordingError(f"{name} is empty: export the recording again.")
    if part.suffix in UNREAD:
        maker, way_out = UNREAD[part.suffix]
        return RecordingError(f"{name} looks like {maker}, which eegdash does not read: {way_out}.")
    if part.suffix in SHARED_SUFFIXES:
        headers = " or ".join(part.stem + suffix for suffix in SHARED_SUFFIXES[part.suffix])
        return RecordingError(
            f"{name} cannot be read alone, and many makers end their own files in {part.suffix}: export the recording "
            f"from the EEG machine as EDF. If it did come with a header ({headers}), send them together."
        )
    if part.suffix in COMPANIONS:
        return missing(part, "main file", COMPANIONS[part.suffix])
    return RecordingError(
        f"{name} is not an EEG recording in a format that eegdash knows: export it from the EEG machine as EDF."
    )


def missing(part: Part, role: str, suffix: str) -> RecordingError:
    # The name is built from the user's own file name: the one in the header may be a patient's.
    return RecordingError(
        f"{Path(part.name).name} needs its {role}, {part.stem}{suffix}: add it and send them together."
    )


def _base(part: Part) -> str:
    return str(Path(part.name).with_name("_" + part.stem)).lower()


def _suffixes(parts: Sequence[Part]) -> set[str]:
    return {part.suffix for part in parts}


def _names(parts: Sequence[Part]) -> set[str]:
    return {part.name for part in parts}


def _is_big(part: Part) -> bool:
    return part.path.stat().st_size > 100_000  # under ten seconds of EEG as text
