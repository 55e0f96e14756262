"""What stands on the PDF's first page. It has room for few words, so the most pressing lines get them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from eegdash.findings import Level
from eegdash.report.model import Report
from eegdash.scoring.result import Result
from eegdash.wording import finding_words

MOST_WORDS = 150  # besides what people typed
SPARE_WORDS = 3  # a hyphenated word that breaks over two lines reads as two
MORE = "Read on: more results overleaf."
LIMITS_FOLLOW = "Its limits are overleaf."
RESULT_FOLLOWS = "Automatic analysis and limits overleaf."
Look = Literal["heading", "measured", "score", "plain", "caution", "alarm", "step"]


class Line(NamedTuple):
    look: Look
    text: str
    label: str = ""
    rank: int = 0  # lower ranks get room first, and rank 0 always has it

    @property
    def words(self) -> int:
        return words_in(self.label, self.text)


def words_in(*texts: str) -> int:
    return sum(len(text.split()) for text in texts)


def of_the_result(report: Report, result: Result) -> list[Line]:
    """Return the automatic result's lines, in the order in which they are read."""
    if report.set_aside:
        return _without_blanks([Line("plain", f"{report.headline}. {report.finding}"), Line("plain", report.medicines)])
    urgent = [] if report.is_rejected else result.texts(Level.URGENT)
    # The verdict and the next step ask for the review, so an urgent finding's own sentence need not.
    raised = [finding_words.without_advice(each.code, each.text) for each in result.findings if each.text in urgent]
    answers = [
        Line("plain", each.text, each.question, rank=3 if "change" not in each.asks else 6) for each in report.answers
    ]
    lines = []
    if report.cannot_answer:
        lines.append(answers.pop(0)._replace(look="caution", rank=0))
    lines += [
        Line("heading", report.title),
        *(Line("alarm", text, rank=1) for text in (*raised, *report.other_findings)),
        Line("measured", report.finding, rank=6 if report.verdict == "withheld" else 4),
        Line("plain", "" if report.opinion else report.since.text, rank=2),
        Line("score", _score(report)),
        Line("plain", report.proviso),
        Line("plain", report.before_changes and f"With changes by hand. Before them: {report.before_changes}."),
        Line("caution", report.forced),
        *(Line("caution", text, rank=5) for text in report.caveats if text not in (*urgent, report.forced)),
        *answers,
        Line("plain", report.medicines, rank=2),
        Line(
            "alarm" if report.is_acute or report.urgent else "step",
            "" if report.opinion else report.next_step,
            "What to do next:",
        ),
    ]
    return _without_blanks(lines)


def has_room_for(lines: Sequence[Line], spent: int) -> bool:
    """Return whether the lines that must stay together fit on a page that has spent this many words."""
    return sum(line.words for line in lines if line.rank == 0) <= _room(spent)


def split(lines: Sequence[Line], spent: int) -> tuple[list[Line], list[Line]]:
    """Return the lines for page one, and those that follow overleaf."""
    room, kept = _room(spent), set()
    for line in sorted(lines, key=lambda line: line.rank):
        if line.rank == 0 or line.words <= room:
            kept.add(line)
            room -= line.words
    return [line for line in lines if line in kept], [line for line in lines if line not in kept]


def _room(spent: int) -> int:
    return MOST_WORDS - SPARE_WORDS - spent - words_in(MORE)


def _score(report: Report) -> str:
    if report.score is None:
        return f"{report.headline}." if report.urgent else f"Score: {report.headline}."
    return f"Score {report.score} of 100: {report.headline}. Not a probability."


def _without_blanks(lines: Sequence[Line]) -> list[Line]:
    return [line for line in lines if line.text]
