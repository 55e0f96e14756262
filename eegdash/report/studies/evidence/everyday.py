"""The evidence on raw, everyday recordings."""

from eegdash.evidence.field import ANCONA, ASLEEP, AWAKE, EYES_OPEN, INTERFERENCE
from eegdash.evidence.schema import Everyday
from eegdash.evidence.statistics import Share
from eegdash.formatting import fixed, percent
from eegdash.reference.schema import AD, CONTROL
from eegdash.report.blocks import Section, Table
from eegdash.report.sections import result_words

_FOLDERS = {
    "bissau-closed": "Bissau: raw headset, eyes closed",
    "bissau-open": "Bissau: raw headset, eyes open",
    "eegmat": "eegmat: cleaned, eyes closed",
    "mumtaz-closed": "Mumtaz: raw, eyes closed",
    "mumtaz-open": "Mumtaz: raw, eyes open",
    "sleep-awake": "Sleepers: awake",
    "sleep-n1": "Sleepers: N1",
    "sleep-n2": "Sleepers: N2",
    "sleep-n3": "Sleepers: N3",
    "ancona": "Ancona: whole routine EEGs",
}
_GROUPS = {CONTROL: "Controls", INTERFERENCE: "Controls, with interference", "AD": "AD"}
_OUTCOMES = result_words.VERDICTS | {"urgent": "Urgent"}
SOURCES = (
    "Ancona: Alessandrini et al., Sensors 22:3696, 2022 (CC BY 4.0). Bissau: van Hees et al., 2018. "
    "eegmat: Zyma et al., 2019, on PhysioNet (ODC-By). Mumtaz: Mumtaz et al., 2017, figshare 4244171 (CC BY 4.0); "
    "which of its files hold interference is model-labelled. Sleepers: github.com/Frederic-vW/ml_nrem, staged by "
    "that source."
)
TUNING = (
    "Each person is judged by a sleep model and a score that were fitted without them. Even so, these figures are "
    "better than a new clinic will see, because these people and AHEPA's were used to tune the features, the "
    "entropy's band, the rules of vigilance and the score's two limits. APAVA was not used in that tuning, but we had "
    "seen its recordings when we chose the ideas to start from. Except at Ancona, the people are probably much "
    "younger than a memory clinic's patients. Only two of the raw recordings are of people with AD."
)


def verdicts_table(found: Everyday) -> Table:
    rows = [
        [
            _FOLDERS[row.folder],
            _GROUPS.get(row.group, row.group.capitalize()),
            str(sum(row.counts.values())),
            *(str(row.counts.get(outcome, 0)) for outcome in _OUTCOMES),
        ]
        for row in found.verdicts
    ]
    return Table("Verdicts in each source", ["Recordings", "Group", "People", *_OUTCOMES.values()], rows, 2)


def headlines_table(found: Everyday) -> Table:
    alarms = ("ad-like", "urgent")
    rows = {
        "Healthy and awake: control-like": found.share(AWAKE, CONTROL, "control-like"),
        "Healthy and awake: AD-like or urgent": found.share(AWAKE, CONTROL, *alarms),
        "Healthy, eyes open: AD-like or urgent": found.share(EYES_OPEN, CONTROL, *alarms),
        "Healthy, with interference: AD-like or urgent": found.share(AWAKE, INTERFERENCE, *alarms),
        "Healthy and asleep: AD-like or urgent": found.share(ASLEEP, CONTROL, *alarms),
        "Healthy and asleep: withheld, and not urgent": found.share(ASLEEP, CONTROL, "withheld"),
        "Hospital controls, whole routine EEGs: AD-like or urgent": found.share((ANCONA,), CONTROL, *alarms),
        "People with AD, whole routine EEGs: AD-like": found.share((ANCONA,), AD, "ad-like"),
    }
    return Table("Everyday recordings", ["Who, and their result", "People"], [[k, str(v)] for k, v in rows.items()])


def stress_table(found: Everyday) -> Table:
    among_sleep = found.rest_among["sleep-awake"]
    among_open_eyes = Share.pooled(found.rest_among[folder] for folder in ("bissau-closed", "mumtaz-closed"))
    rows = {
        "Two minutes of rest among unmarked sleep score within 8 points of those minutes alone": among_sleep,
        "The same, among unmarked open eyes": among_open_eyes,
        "AD-like patients who stay so with synthetic drift and muscle tone added": found.patients_made_raw,
        "AD-like patients who stay so when set among a healthy person's sleep": found.patients_among_sleep,
        "Points of the MSE curve that lie inside the control band, in Bissau's healthy people": found.headset_curve,
        "Electrodes of the sample entropy map that do so, in the same people": found.headset_map,
    }
    return Table("Mixed and spoiled recordings", ["Test", "Result"], [[k, str(v)] for k, v in rows.items()])


def separation_table(found: Everyday) -> Table:
    rows = [
        [name, percent(each.patients_outside), fixed(each.mean_auc), fixed(each.first_scale_auc)]
        for name, each in found.separation.items()
    ]
    header = ["Protocol", "Patients' points outside the control band", "Mean AUC over the scales", "AUC at scale 1"]
    return Table("How far apart AHEPA's MSE bands lie, at the back of the head", header, rows)


def everyday_sections(found: Everyday) -> list[Section]:
    return [
        Section(
            "Recordings from five other machines", [TUNING, headlines_table(found), verdicts_table(found), SOURCES]
        ),
        Section("Dozing, drift and muscle", [stress_table(found), separation_table(found)]),
    ]
