"""A recording's quality in one sentence. A result carries it, so scoring may import this."""

from collections.abc import Sequence

from eegdash.analysis.rejection import REASONS
from eegdash.findings import Code, Finding

MOST_NAMED = 3
# The first of these that was found is named.
_SHORTFALLS = {
    Code.NOT_EEG: "it does not look like scalp EEG",
    Code.SAID_NOT_AT_REST: "it was stated not to be rest with closed eyes",
    Code.BLINKING: "the eyes seem open",
    Code.EYES_NEVER_REST: "the eyes never rest",
    Code.TOO_FEW_ELECTRODES: "too few electrodes",
}


def summary(findings: Sequence[Finding], epochs: int, under_minutes: int | None) -> str:
    """Return what was lost, and the worst shortfall. `under_minutes` is given if there is less rest than that."""
    parts = [*_epochs_lost(findings, epochs), *_electrodes_lost(findings)]
    if not parts and epochs == 1:
        parts.append("The only epoch is usable")
    elif not parts:
        parts.append(f"All {epochs} epochs usable" if epochs else "Not one whole epoch")
    codes = {finding.code for finding in findings}
    shortfalls = [text for code, text in _SHORTFALLS.items() if code in codes]
    if under_minutes:
        shortfalls.append(f"under {under_minutes} minutes to go on")
    return "; ".join(parts + shortfalls[:1]) + "."


def _epochs_lost(findings: Sequence[Finding], epochs: int) -> list[str]:
    lost = [finding.values for finding in findings if finding.code is Code.EPOCHS_LEFT_OUT]
    if not lost:
        return []
    causes = ", ".join(REASONS[values["reason"]] for values in lost[:MOST_NAMED])
    return [f"{sum(values['count'] for values in lost)} of {epochs} epochs left out ({causes})"]


def _electrodes_lost(findings: Sequence[Finding]) -> list[str]:
    bad = [finding for finding in findings if finding.code is Code.BAD_ELECTRODE]
    if not bad:
        return []
    if len(bad) > MOST_NAMED:
        return [f"{len(bad)} electrodes set aside"]
    return [", ".join(f"{finding.values['label']} {finding.values['fault']}" for finding in bad)]
