"""The names that the shipped evidence gives to each source's recordings."""

AHEPA, ANCONA = "ahepa", "ancona"
AWAKE = ("bissau-closed", "eegmat", "mumtaz-closed", "sleep-awake")
EYES_OPEN = ("bissau-open", "mumtaz-open")
ASLEEP = ("sleep-n1", "sleep-n2", "sleep-n3")
# The group that stands in for a person's own where a line lies on their EEG.
INTERFERENCE = "interference"
