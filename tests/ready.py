"""Work that tests of the workflow ask for again and again. The real code does it once in each test process.

Each answer is kept in memory under all that it was worked out from, so a changed input is always worked out afresh.
"""

import hashlib
import pickle
from copy import deepcopy

from eegdash import pipeline
from eegdash.recording.files import FileSet
from eegdash.report.formats import pdf

_run, _to_svg = pipeline.run, pdf.to_svg
_analyses, _drawings = {}, {}
# An analysis holds its traces, and long recordings are seldom repeated.
LONGEST_KEPT_SECONDS = 120


def _key(*inputs):
    return hashlib.sha256(pickle.dumps(inputs)).digest()


def _ready_analysis(source, plan, *progress):
    """Only for a worker's upload, which is still read each time. `eegdash.analyse` stays an independent answer."""
    if not isinstance(source, FileSet):
        return _run(source, plan, *progress)
    recording = pipeline.read(source, plan)
    if recording.start or recording.seconds > LONGEST_KEPT_SECONDS:  # the file may hold more than the window
        return _run(source, plan, *progress)
    if (key := _key(recording, plan)) not in _analyses:
        _analyses[key] = _run(recording, plan, *progress)
        _analyses[key].analysis.markers.measure_all()
    return deepcopy(_analyses[key])


def _ready_drawing(*figure_and_size):
    if (key := _key(*figure_and_size)) not in _drawings:
        _drawings[key] = _to_svg(*figure_and_size)
    return _drawings[key]


def use_ready_work(monkeypatch):
    """A test that alters the analysis or the drawing from within must use neither `store` nor `make_app`."""
    monkeypatch.setattr(pipeline, "run", _ready_analysis)
    monkeypatch.setattr(pdf, "to_svg", _ready_drawing)
