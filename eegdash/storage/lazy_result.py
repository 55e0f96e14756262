"""A stored result for a list of cases. Nine tenths of its text are tables of numbers, which a list seldom needs."""

from typing import Any

from pydantic import BaseModel, ValidationError

from eegdash.analysis.background import Background
from eegdash.reference.numbers import Number
from eegdash.reference.schema import MAP_MARKER
from eegdash.scoring.result import Method, Quality, RecordingFacts, Result, Score, WordedFinding


class _Outline(BaseModel):
    file: str
    recording: RecordingFacts
    quality: Quality
    score: Score
    method: Method
    background: Background | None = None
    findings: list[WordedFinding]


class _Markers(BaseModel):
    markers: dict[str, dict[str, Number]]
    regions: dict[str, dict[str, Number]]


class _LazyResult(Result):
    """Its tables are read when one is first asked for. Until then it cannot be dumped or compared."""

    _stored: str

    def __getattr__(self, name: str) -> Any:
        if name not in Result.model_fields:
            return super().__getattr__(name)  # type: ignore[misc]
        if name in _Markers.model_fields:
            found: _Markers | Result = _markers_in(self._stored)
        else:
            found = Result.model_validate_json(self._stored)
        vars(self).update(vars(found) | vars(self))
        return vars(self)[name]


def read(stored: str) -> Result:
    """Return a result whose tables are not read yet. One in another layout, such as release 1.1.0's, is read whole."""
    tables, score, detail = (_place_of(key, stored) for key in ("markers", "score", "detail"))
    try:
        outline = _Outline.model_validate_json(f"{stored[:tables]}{stored[score:detail]}}}")
    except ValidationError:
        return Result.model_validate_json(stored)
    result = _LazyResult.model_construct(**vars(outline))
    result._stored = stored
    return result


def _markers_in(stored: str) -> _Markers | Result:
    found = _Markers.model_validate_json(f"{{{stored[_place_of('markers', stored) + 1 : _place_of('mse', stored)]}}}")
    if MAP_MARKER in found.markers:
        return found
    return Result.model_validate_json(stored)  # which works that marker out


def _place_of(key: str, stored: str) -> int:
    """Return where a table begins. The keys are in the model's order, and a quotation mark in a text is escaped."""
    return stored.find(f',"{key}":{{')
