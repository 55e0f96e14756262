"""The words for what reading a file found."""

from eegdash.findings import Code, Finding
from eegdash.formatting import listed
from eegdash.wording.finding_words.model import Wording


def _assigned_by_hand(finding: Finding) -> str:
    pairs = zip(finding.values["channels"], finding.where.electrodes, strict=True)
    assigned = listed([f"{channel} as {site}" for channel, site in pairs])
    return f"The channels were assigned by hand, which cannot be checked: {assigned}"


def _header_filters(finding: Finding) -> str:
    corners = ", ".join(f"{kind} {hz:.3g} Hz" for kind, hz in finding.values["corners"].items())
    return f"The header shows filters that cut into 0.5–40 Hz ({corners})"


def _rate_given(finding: Finding) -> str:
    return f"The rate given, {finding.values['hz']:g} Hz, was used{_clock(finding)}. A wrong rate imitates slowing"


def _rate_from_heading(finding: Finding) -> str:
    return f"The rate of {finding.values['hz']:g} Hz comes from the file's heading{_clock(finding)}"


def _clock(finding: Finding) -> str:
    if hz := finding.values["clock_hz"]:
        return f"; the time column says {hz:.4g} Hz"
    return ""


def _bids_table_unreadable(finding: Finding) -> str:
    if finding.values["table"] == "events":
        return (
            "The events.tsv could not be read in full, so a mark may be lost, even one of a seizure; "
            "save it as tab-separated text with a column named onset, and send it again with the recording"
        )
    return (
        "The channels.tsv could not be read in full, so a channel that it calls bad may have been used; "
        "save it as tab-separated text with a column named name, and send it again with the recording"
    )


def _bids_lines_unreadable(finding: Finding) -> str:
    table, line, count = finding.values["table"], finding.values["line"], finding.values["count"]
    where = f"Line {line} of the {table}.tsv"
    if count > 1:
        where += f", like {count - 1} more,"
    if table == "events":
        return (
            f"{where} has no onset or duration in seconds, so a mark is lost or cut short, and it may be a seizure; "
            "correct the table and send it again with the recording"
        )
    return (
        f"{where} has no good or bad in a column named status, so a bad channel may have been used; "
        "correct the table and send it again with the recording"
    )


WORDINGS = {
    Code.SEPARATE_EARS: Wording(
        "The two sides were recorded against different ears, with no channel between the ears, so whatever differs "
        "between the ears stays in the signal, where it can pass for the brain's activity and skew left against right",
        "export it on one common reference, or with an A1-A2 channel",
        of_score=", and move the score either way",
    ),
    Code.SIDES_APART: Wording(
        "No channel links left to right, as in a double banana or with two separate ears. Each side was set against "
        "its own average and compared with people treated alike; the midline was left out"
    ),
    Code.EARS_JOINED: Wording("The two sides were recorded against different ears, and were joined exactly"),
    Code.REBUILT_FROM_CHAINS: Wording("The electrodes were rebuilt from bipolar chains"),
    Code.REFERENCE_RESTORED: Wording(
        "The channels were recorded against {electrodes:list}, which was restored as an electrode"
    ),
    Code.ELECTRODES_UNLINKED: Wording(
        "Left out for want of a link to the other electrodes' reference: {electrodes:list}"
    ),
    Code.ELECTRODES_MISSING: Wording("Not in the recording: {electrodes:commas}"),
    Code.DUPLICATE_LABELS: Wording(
        "More than one channel is labelled {electrodes:list}; the first with a signal was used"
    ),
    Code.ASSIGNED_BY_HAND: Wording(_assigned_by_hand),
    Code.HEADER_FILTERS: Wording(
        _header_filters, "export without them if you can", of_score=", which can shift the score"
    ),
    Code.MARKS_FILE_BLANK: Wording(
        "The file of marks ({suffix}) is blank, so the technician's marks are unknown; "
        "copy it again from the EEG machine"
    ),
    Code.MARKS_FILE_MISSING: Wording(
        "The marker file, {stem}.vmrk, was not sent, so pauses and the technician's marks are unknown; "
        "if it exists, add it under Notes"
    ),
    Code.MARKS_FILE_UNREAD: Wording(
        "Marks in an EDF+ of their own went unread, since it is damaged or they lie outside this recording; "
        "check that it is this recording's"
    ),
    Code.LOG_MISSING: Wording("Without {stem}.LOG, the technician's marks could not be used"),
    Code.BIDS_TABLE_UNREADABLE: Wording(_bids_table_unreadable),
    Code.BIDS_CODES_UNREADABLE: Wording(
        "The events.json could not be read, so a coded event, even a seizure, may be missed; export it again"
    ),
    Code.BIDS_TABLES_AMBIGUOUS: Wording(
        "More than one {table}.tsv fits this recording's name equally well, so none was used; send only its own"
    ),
    Code.BIDS_LINES_UNREADABLE: Wording(_bids_lines_unreadable),
    Code.BIDS_EVENTS_AFTER_END: Wording(
        "The events.tsv has {count:count mark} after the recording's end, so its marks may be misplaced; "
        "check that it is this recording's, and that its onsets are in seconds"
    ),
    Code.BIDS_CHANNELS_UNKNOWN: Wording(
        "The channels.tsv gives the status bad to {count:count channel} that the recording lacks, "
        "first on line {line}; check that it is this recording's, and that the names agree"
    ),
    Code.ENDS_IN_ZEROS: Wording(
        "The file ends in zeros, as when a recorder or a copy stops short; its first {seconds:.0f} s were read"
    ),
    Code.UNIT_UNKNOWN: Wording("The file states no known unit; from the size of the signal, {assumed} were assumed"),
    Code.UNIT_WRONG: Wording(
        "The file says {stated}, which no scalp EEG of this size could be in; {assumed} were assumed"
    ),
    Code.RATE_GIVEN: Wording(_rate_given),
    Code.RATE_FROM_HEADING: Wording(_rate_from_heading),
    Code.RATE_FROM_CLOCK: Wording("The rate of {hz:g} Hz comes from the file's time column"),
    Code.COUNTER_SKIPS: Wording("The sample counter skips in {count:count place}"),
    Code.TIME_NOT_A_NUMBER: Wording(
        "Line {line}, column {column} of this table is not a number, so that time was passed over"
    ),
    Code.LENGTH_FROM_SIZE: Wording(
        "The header does not give the recording's length, so it was taken from the file's size"
    ),
    Code.PARTLY_INTACT: Wording(
        "The file's size does not match its header, but its first {seconds:.0f} s are intact and were read"
    ),
    Code.SAMPLE_COUNT_WRONG: Wording(
        "The header's count of samples does not fit the data file, whose size was believed"
    ),
    Code.SAMPLES_MISSING: Wording("{seconds:.2g} s of samples are missing, and were held at the value before"),
    Code.PADDING_DROPPED: Wording("The last {seconds:.1f} s are padding, and were dropped"),
    Code.OVERLAPS_DROPPED: Wording("Epochs that overlap an earlier one were left out"),
    Code.PAUSES: Wording("The recording has {count:count pause}; each stretch is analysed by itself"),
    Code.WINDOW: Wording("The analysis covers minutes {first:.0f} to {last:.0f} of {minutes:.0f}"),
    Code.STORED_SENTENCE: Wording("{text}"),
}
