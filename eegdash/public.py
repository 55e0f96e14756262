"""What `import eegdash` gives: `analyse`, and a result that shows itself with the pages' own words and figures."""

import html
import os
import textwrap
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from eegdash import pipeline
from eegdash.analysis.markers import MARKERS
from eegdash.errors import EegdashError, RecordingError
from eegdash.figures import caution, curves, departures
from eegdash.figures.style import Figure
from eegdash.recording.electrodes import REGIONS, region_label
from eegdash.recording.labels import site_named
from eegdash.recording.model import ReadOptions
from eegdash.reference import library
from eegdash.reference.comparison import MARKED_SDS
from eegdash.reference.schema import Reference
from eegdash.report.formats import plain_text
from eegdash.report.sections import captions, heading, result_words
from eegdash.scoring import result as scored
from eegdash.scoring.assess import Circumstances
from eegdash.scoring.onset import Onset

if TYPE_CHECKING:
    import mne
    import pandas
    import plotly.graph_objects as go

OLDEST_AGE = 120
SUBTITLE_CHARACTERS = 90
NO_REFERENCE = "No reference has figures for this, so it is compared with nobody."
NOT_MEASURED = "This person: not measured"


class Result(scored.Result):
    """What eegdash says of one recording. Its attributes mirror the keys of `to_dict()`. Printed, it is a summary."""

    _reference: Reference | None = None  # the one that it was compared with

    def to_data_frame(self) -> "pandas.DataFrame":
        """Return a row for each electrode, with a column for each marker and for each scale of the MSE curve.

        It needs pandas, which is not installed with eegdash. An undefined number is NaN.

        Examples
        --------
        >>> import eegdash
        >>> eegdash.analyse("visit.edf").to_data_frame().loc[["O1", "O2"], ["sample_entropy", "mse_12"]].shape
        (2, 2)
        """
        import pandas

        electrodes = pandas.Index(self.recording.electrodes, name="electrode")
        markers = pandas.DataFrame(self.markers, index=electrodes, dtype=float)
        mse = pandas.DataFrame([self.mse[site] for site in electrodes], index=electrodes, dtype=float)
        return markers.join(mse.rename(columns=lambda index: f"mse_{index + 1}"))

    def plot_topomap(self, marker: str | None = None) -> "go.Figure":
        """Return the scalp map of a marker as a Plotly figure, in SDs of the reference's controls.

        Parameters
        ----------
        marker : a key of `markers`. The default is the one on the Summary, `method.map_marker`.

        Examples
        --------
        >>> import eegdash
        >>> eegdash.analyse("visit.edf").plot_topomap("sample_entropy").layout.title.text
        'Sample entropy (nats) at each electrode'
        """
        key = _one_of(self.markers, "marker", self.method.map_marker if marker is None else marker)
        figure = departures.of_result(self, key, self._reference)
        about = NO_REFERENCE
        if self._reference and self._reference.if_it_has(key):
            about = f"In SDs of the controls. At the back, ◆ is over {MARKED_SDS} SDs towards AD. × was left out."
        return self._as_plotly(figure, f"{MARKERS[key].title} at each electrode", about)

    def plot_mse(self, place: str = "posterior") -> "go.Figure":
        """Return the multiscale entropy curve as a Plotly figure, over the middle 80% of controls and of patients.

        Parameters
        ----------
        place : an electrode such as 'O1', or a region such as 'occipital' or 'overall'.

        Examples
        --------
        >>> import eegdash
        >>> eegdash.analyse("visit.edf").plot_mse("O1").layout.title.text
        'Multiscale entropy, O1'
        """
        place = _one_of([*REGIONS, *self.recording.electrodes], "place", site_named(str(place)) or place)
        curve = curves.mse_of(self, place)
        figure = curves.mse({curves.THIS_PERSON: curve}, self._reference, place)
        about = captions.HOW_TO_READ_THE_CURVE if self._reference else NO_REFERENCE
        plot = self._as_plotly(figure, f"Multiscale entropy, {region_label(place)}", about)
        if all(entropy is None for entropy in curve):
            plot.update_traces(name=NOT_MEASURED, selector={"name": curves.THIS_PERSON})
        return plot

    def _as_plotly(self, figure: Figure, title: str, about: str) -> "go.Figure":
        """Return a page's figure with the words that the page would set around it."""
        import plotly.graph_objects as go

        cautions = captions.cautions(self, is_set_aside=False)
        notes = cautions or [about]
        if self.recording.synthetic:
            notes = [result_words.SYNTHETIC, *notes]
        lines = [line for note in notes for line in textwrap.wrap(note, SUBTITLE_CHARACTERS)]
        return go.Figure(caution.applied(figure, cautions)).update_layout(
            template="none",  # as on the pages
            title={"text": title, "subtitle_text": "<br>".join(lines), "x": 0.02, "y": 0.95},
            margin_t=85 + 18 * len(lines),
            width=640,
            height=520,
        )

    def __str__(self) -> str:
        return plain_text.summary(self, self._reference)

    def __repr_args__(self) -> Iterable[tuple[str, Any]]:
        yield "file", self.file
        yield "heading", heading.of(self)
        yield "score", result_words.in_brief(self.score)
        if self.recording.synthetic:
            yield "synthetic", True

    def _repr_html_(self) -> str:
        """Return what Jupyter shows: the conclusion, with the rest of the summary folded under it."""
        conclusion = _as_html(plain_text.conclusion(self, self._reference))
        details = _as_html(plain_text.details(self, self._reference))
        folded = f"<details><summary>The recording and the method</summary>{details}</details>"
        return f"<div><strong>{html.escape(self.file)}</strong>{conclusion}{folded}{result_words.RESEARCH_USE}</div>"


def analyse(
    recording: "str | os.PathLike[str] | mne.io.BaseRaw",
    *,
    protocol: str | None = None,
    reference: str | os.PathLike[str] | None = None,
    force: bool = False,
    age: float | None = None,
    eyes_closed: bool | None = None,
    onset: Onset | None = None,
    sampling_hz: float | None = None,
    assign: Mapping[int, str] | str | None = None,
    start_minute: float | None = None,
    true_hz: float | None = None,
) -> Result:
    """Analyse one resting EEG. Nothing is stored.

    Parameters
    ----------
    recording : a file's path, or an MNE Raw.
    protocol : a protocol's name. The default is that of `reference`, or else 'standard'.
    reference : a file from `eegdash reference build`. Where its protocol or layout differs, the shipped one is used.
    force : whether to fill in the numbers of a withheld score. The verdict stays 'withheld'.
    age : in years.
    eyes_closed : whether the person was awake with eyes closed. False withholds the score.
    onset : how fast the illness began: 'days', 'weeks' or 'months'. Over days, a slowed EEG is urgent.
    sampling_hz : the rate of a text table that does not state it.
    assign : which channel, counted from 1, is which electrode: {1: 'Fp1', 2: 'Fp2'} or '1=Fp1,2=Fp2'.
    start_minute : where the 60-minute window starts. By default it is put around the best waking rest.
    true_hz : the true sampling rate, where the file states a wrong one.

    Raises
    ------
    EegdashError, with a message fit to show, if the recording cannot be read or an argument is wrong.

    Examples
    --------
    >>> import eegdash
    >>> result = eegdash.analyse("visit.edf", age=74)
    >>> result.score.verdict
    'ad-like'
    """
    if age is not None and not (isinstance(age, Real) and 0 <= age <= OLDEST_AGE):
        raise EegdashError(f"Give the age as a number of years from 0 to {OLDEST_AGE}, or None, not {age!r}.")
    if eyes_closed not in (None, True, False):
        raise EegdashError(f"Give eyes_closed as True, False or None, not {eyes_closed!r}.")
    if onset not in (None, *get_args(Onset)):
        raise EegdashError(f"Give the onset as 'days', 'weeks', 'months' or None, not {onset!r}.")
    own = library.load(Path(reference)) if reference else None
    options = ReadOptions.typed(sampling_hz=sampling_hz, assign=assign, start_minute=start_minute, true_hz=true_hz)
    plan = pipeline.plan_for(protocol, own, options)
    name, source = _named(recording)
    given = Circumstances(age=age, eyes_closed=eyes_closed, onset=onset, force=force)
    plan, given = pipeline.as_exported(source, plan, given)
    analysis = pipeline.run(source, plan).analysis
    result = Result.model_construct(**dict(pipeline.result_of(name, analysis, given, own)))
    result._reference = pipeline.reference_for(analysis, own)
    return result


def _one_of(choices: Collection[str], what: str, given: str) -> str:
    if given not in list(choices):  # a list is no key of a dict
        raise EegdashError(f"This result has no {what} {given!r}: choose from {', '.join(choices)}.")
    return given


def _as_html(lines: Iterable[str]) -> str:
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>"


def _named(recording: object) -> tuple[str, pipeline.Input]:
    if isinstance(recording, str | os.PathLike):
        return Path(recording).name, Path(recording)
    import mne  # it takes a second to import

    if not isinstance(recording, mne.io.BaseRaw):
        raise RecordingError(f"Give a file's path or an MNE Raw, not {type(recording).__name__}.")
    return Path(next(iter(recording.filenames), None) or "raw").name, recording
