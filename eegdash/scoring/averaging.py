"""An analysis, averaged over the epochs that the rules and the reviewer leave in."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from eegdash.analysis import plausibility, rejection, second_rhythms, vigilance, wiring
from eegdash.analysis.model import Analysis, Averages, Facts, by_place
from eegdash.analysis.rejection import Reason, State
from eegdash.analysis.vigilance import SleepModels, Vigilance
from eegdash.findings import Code, Finding, Level, Span, joined, total_seconds
from eegdash.measures import spectral
from eegdash.measures.arrays import FloatArray, ratio
from eegdash.scoring import acute
from eegdash.scoring.rulings import Ruling, after_rulings

# The frequencies that are shown and kept: the protocol's pass band.
KEPT_LINES = spectral.in_band((0.5, 40.5))
KEPT_HZ = spectral.FREQUENCIES[KEPT_LINES]
# Of rest, for a score or for any other finding.
FEWEST_SECONDS = 30
# A burst's edge is known to about this.
MOMENT_SECONDS = 1
# What the rules can take an abnormal pattern for. None stands for waking rest.
_MIMICKED = (None, Reason.DOZING, Reason.BLOCKED, Reason.BLINKING, Reason.MOVEMENT, Reason.MUSCLE)


@dataclass(frozen=True)
class AveragedMarkers:
    analysis: Analysis
    rejected: list[Reason | None]
    used: list[int]
    vigilance: Vigilance | None = None  # None under a protocol with no such check
    patterns: list[Finding] = field(default_factory=list)  # of acute illness
    in_pattern: frozenset[int] = frozenset()  # the epochs of a pattern that has been raised as urgent
    fewest_seconds: int = FEWEST_SECONDS  # a check of the contacts, which gives no score, goes by less

    @classmethod
    def of(
        cls, analysis: Analysis, rulings: Sequence[Ruling] = (), models: SleepModels | None = None
    ) -> "AveragedMarkers":
        """`models` stands in for the shipped sleep models, where a person must be held out of them."""
        facts, protocol = analysis.facts, analysis.facts.protocol
        patterns = acute.findings(facts)
        runs = _theta_runs(analysis, patterns) if protocol.vigilance and not facts.rate_doubts else []
        patterns += runs
        apart = epochs_in(acute.not_background(runs), facts)
        seen = vigilance.judge(_leaving_out(analysis, apart), models) if protocol.vigilance else None
        reasons = seen.reasons if seen else _blinking(facts)
        ill = epochs_in(acute.not_background(patterns), facts)
        without = [Reason.PATTERN if epoch in ill else why for epoch, why in enumerate(reasons)]
        # Where a pattern leaves too little else, its own markers can still be looked at.
        if after_rulings(facts, without, ()).count(None) * protocol.epoch_seconds >= FEWEST_SECONDS:
            reasons = without
        rejected = after_rulings(facts, reasons, rulings)
        if seen and protocol.best_epochs:
            used = vigilance.best_epochs(seen.rank, ~np.array(rejected, bool), protocol.most_epochs)
        else:
            used = [epoch for epoch, reason in enumerate(rejected) if not reason][: protocol.most_epochs]
        return cls(analysis, rejected, used, seen, patterns)

    def over(self, epochs: list[int]) -> "AveragedMarkers":
        return replace(self, used=epochs)

    def with_analysis(self, analysis: Analysis) -> "AveragedMarkers":
        return replace(self, analysis=analysis)

    def with_pattern(self, spans: Sequence[Span]) -> "AveragedMarkers":
        """Return it with these seconds named as a pattern, and no longer as dozing, open eyes or movement.

        The same epochs stay in use.
        """
        within = {epoch for epoch in epochs_in(spans, self.facts) if self.rejected[epoch] in _MIMICKED}
        rejected = [Reason.PATTERN if why and epoch in within else why for epoch, why in enumerate(self.rejected)]
        return replace(self, rejected=rejected, in_pattern=frozenset(within))

    @property
    def states(self) -> list[State]:
        states = [reason.state if reason else State.AWAKE for reason in self.rejected]
        return [State.PATTERN if epoch in self.in_pattern else state for epoch, state in enumerate(states)]

    @property
    def seconds_by_state(self) -> dict[State, int]:
        counts = Counter(self.states)
        listed = [state for state in State if state is not State.PATTERN or counts[state]]
        return {state: counts[state] * self.facts.protocol.epoch_seconds for state in listed}

    @property
    def seconds_of_rest(self) -> int:
        """All the waking rest, of which only the best may be in use."""
        return self.seconds_by_state[State.AWAKE] if self.vigilance else self.seconds

    @property
    def restored_artefacts(self) -> list[int]:
        return [epoch for epoch in self.used if self.facts.artefacts[epoch]]

    def spans_of(self, epochs: Iterable[int]) -> list[Span]:
        """Return the seconds that these epochs cover, with neighbours joined."""
        return _spans_of(epochs, self.facts)

    def median_spectra(self, epochs: list[int]) -> FloatArray:
        """Electrodes × frequencies. Several findings ask for the same epochs."""
        if tuple(epochs) not in self._medians:
            self._medians[tuple(epochs)] = np.median(self.analysis.spectra[epochs], axis=0)
        return self._medians[tuple(epochs)]

    @cached_property
    def _medians(self) -> dict[tuple[int, ...], FloatArray]:
        return {}

    def sound_epochs(self, *reasons: Reason | None) -> list[int]:
        """Those free of artefact that were left out for one of these reasons; None stands for not left out."""
        pairs = enumerate(zip(self.rejected, self.facts.artefacts, strict=True))
        return [epoch for epoch, (reason, artefact) in pairs if reason in reasons and not artefact]

    @cached_property
    def not_eeg(self) -> plausibility.Sign | None:
        """Why the signal does not look like scalp EEG. Noise can pass for dozing, so unused epochs may be judged."""
        unused = self.sound_epochs(Reason.DOZING, Reason.BLOCKED, Reason.BLINKING)
        return plausibility.not_eeg(self.analysis, self.used or unused)

    @cached_property
    def wiring_doubts(self) -> list[Finding]:
        """What the signal says against the labels. An ill brain has fields of its own, so its epochs are not asked."""
        if self.not_eeg in ("test signal", "nothing", "tone", "copies", "unrelated"):
            return []
        ill = epochs_in([span for each in self.patterns for span in acute.pages_of(each)], self.facts)
        sound = self.sound_epochs(None, Reason.DOZING, Reason.BLOCKED, Reason.BLINKING)
        return wiring.doubts(self.analysis, [epoch for epoch in sound if epoch not in ill])

    def halves(self) -> tuple["AveragedMarkers", "AveragedMarkers"]:
        """As if the waking rest had been two recordings, each with its own choice of epochs."""
        if self.vigilance is None or not self.facts.protocol.best_epochs:
            middle = len(self.used) // 2
            return self.over(self.used[:middle]), self.over(self.used[middle:])
        is_awake = ~np.array(self.rejected, bool)
        is_early = np.cumsum(is_awake) <= is_awake.sum() // 2
        rank, most = self.vigilance.rank, self.facts.protocol.most_epochs
        first, second = (vigilance.best_epochs(rank, is_awake & half, most) for half in (is_early, ~is_early))
        return self.over(first), self.over(second)

    @property
    def facts(self) -> Facts:
        return self.analysis.facts

    @property
    def seconds(self) -> int:
        return len(self.used) * self.facts.protocol.epoch_seconds

    @cached_property
    def averages(self) -> Averages:
        return self.analysis.average(self.used)

    @cached_property
    def markers(self) -> dict[str, dict[str, FloatArray]]:
        """By marker, then by electrode or region."""
        markers = self.averages.markers
        rows = by_place(np.column_stack(list(markers.values())), self.facts)
        return {key: {place: row[column] for place, row in rows.items()} for column, key in enumerate(markers)}

    @cached_property
    def mse(self) -> dict[str, FloatArray]:
        return by_place(self.averages.curves.mse, self.facts)

    @cached_property
    def power(self) -> dict[str, FloatArray]:
        return by_place(self.analysis.mean_spectra(self.used), self.facts)

    @cached_property
    def spectrum(self) -> dict[str, FloatArray]:
        """In decibels of relative power, since absolute power differs severalfold between machines."""
        return {
            place: spectral.decibels(ratio(power[KEPT_LINES], spectral.band_power(power, spectral.ALL_BANDS)))
            for place, power in self.power.items()
        }

    def over_time(self, marker: str, region: str) -> FloatArray:
        return self.analysis.over_time(marker, region, self.used)


def epochs_in(spans: Sequence[Span], facts: Facts) -> set[int]:
    """Return the epochs that these spans reach into by more than a moment."""
    starts, seconds = np.array(facts.epoch_starts) + MOMENT_SECONDS, facts.protocol.epoch_seconds - 2 * MOMENT_SECONDS
    return set(np.flatnonzero(rejection.by_spans(spans, starts, seconds)).tolist())


def _spans_of(epochs: Iterable[int], facts: Facts) -> list[Span]:
    starts = [facts.epoch_starts[epoch] for epoch in epochs]
    return joined((round(start, 3), round(start + facts.protocol.epoch_seconds, 3)) for start in starts)


def _theta_runs(analysis: Analysis, patterns: Sequence[Finding]) -> list[Finding]:
    """Return one finding for the runs of theta that no mark, artefact or pattern accounts for."""
    facts = analysis.facts
    is_sound = ~np.array(facts.marked, bool) & ~np.array(facts.artefacts, bool)
    is_sound[list(epochs_in(acute.not_background(patterns), facts))] = False
    runs = second_rhythms.runs(analysis, is_sound)
    if not runs:
        return []
    longest = max(runs, key=lambda run: len(run.epochs))
    seconds = _spans_of((epoch for run in runs for epoch in run.epochs), facts)
    level = Level.URGENT if any(run.is_huge for run in runs) else Level.SPECIALIST
    values = {"hz": longest.hz, "side": longest.side, "seconds": round(total_seconds(seconds))}
    return [Finding(code=Code.THETA_RUN, level=level, values=values).at(seconds=seconds, electrodes=longest.electrodes)]


def _leaving_out(analysis: Analysis, epochs: set[int]) -> Analysis:
    """Return the analysis with these epochs spoiled. Otherwise a run of theta would be the best minute."""
    artefacts = [Reason.PATTERN if epoch in epochs else why for epoch, why in enumerate(analysis.facts.artefacts)]
    return replace(analysis, facts=analysis.facts.model_copy(update={"artefacts": artefacts}))


def _blinking(facts: Facts) -> list[Reason | None]:
    is_usable = ~np.array(facts.marked, bool) & ~np.array(facts.artefacts, bool)
    spells = rejection.spells_of_blinking(is_usable, np.array(facts.blinks), facts.protocol.epoch_seconds)
    return [Reason.BLINKING if is_spell else None for is_spell in spells]
