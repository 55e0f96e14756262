"""One page for whoever makes the recording."""

from eegdash.recording.electrodes import LAYOUTS, NEW_NAMES, SITES

_NEWER_NAMES = {site: name for name, site in NEW_NAMES.items()}
# The labels of each set of sites that can be scored, by its caption. Headsets use the newer names.
HEADS = {
    "Full cap": list(SITES),
    "10 sites (Emotiv EPOC)": [_NEWER_NAMES.get(site, site) for site in LAYOUTS["10 sites"]],
    "8 sites (OpenBCI)": [_NEWER_NAMES.get(site, site) for site in LAYOUTS["8 sites"]],
}
TITLE = "Recording a resting EEG for eegdash"
STEPS = {
    "Before": (
        "Choose a time when the patient is usually alert, and not just after a meal.",
        "Ask for clean, dry hair, without gel or oil. Keep the room cool, quiet and lit.",
        "Note sedatives, antipsychotics, opioids and acute illness: they slow the EEG. Do not stop any medicine.",
        "Use a full 10-20 cap, or a headset with the sites shown. T3, T4, T5 and T6 are also called T7, T8, P7 and P8.",
        "Switch off or move away chargers, pumps and other equipment nearby.",
        "Record 30 seconds, and drop them on “Check a recording”. It names any contact to mend.",
    ),
    "With a headset": (
        "Charge it, and soak any felt pads in saline. Do not record while it is charging.",
        "Part the hair under each contact, above all at the back, and seat the reference contacts firmly.",
        "Wait a minute for the contacts to settle. With two of those shown bad, there is no score.",
        "Export the raw EEG, not band powers. If the file is a CSV, note its sampling rate.",
    ),
    "During": (
        "Seat the patient upright, with the head supported and the jaw loose.",
        "Record at least 3 minutes, and better 5, awake, still and with eyes closed.",
        "Keep them awake: speak to them briefly every minute. Dozing looks like dementia.",
        "Once, have them open their eyes for 20 seconds. Mark “eyes open” and “eyes closed”.",
        "If the eyelids flutter, rest light pads on them.",
        "Do any hyperventilation or photic stimulation last, and mark it.",
        "Mark drowsiness, movement, and anything that looks like a seizure.",
    ),
    "Export": (
        "Export the whole recording as EDF or EDF+, with its marks.",
        "Use a referential montage if you can (a double banana will do), with the electrodes' names.",
        "Use 128 samples a second or more, and no filter that cuts into 0.5–40 Hz.",
        "Name the file by the patient's code, never their name. Send the recording date and their age with it.",
    ),
}
