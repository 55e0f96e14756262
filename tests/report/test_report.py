import base64
import csv
import io
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from eegdash.accounts.viewer import LOCAL
from eegdash.analysis.filtering import Excerpt
from eegdash.analysis.protocol import STANDARD, protocol_named
from eegdash.evidence.schema import shipped_evidence
from eegdash.figures import curves, departures, maps, score, traces
from eegdash.pipeline import Plan, analyse_recording, result_of
from eegdash.recording.electrodes import SITES
from eegdash.reference import library
from eegdash.report import sources, worklist
from eegdash.report.blocks import Chart
from eegdash.report.formats import spreadsheets
from eegdash.report.formats.exports import report_of_recording
from eegdash.report.studies.evidence import accuracy, papers
from eegdash.scoring.assess import Circumstances
from eegdash.settings import Settings
from eegdash.simulation.focus import with_focus
from eegdash.simulation.synthetic import synthesise
from eegdash.storage.records import Notes
from eegdash.storage.store import Store
from eegdash.web.learn.course import lessons
from tests.pdfs import pdf_pages
from tests.sites import add_case

RECORDING = synthesise(slowing=0.6, seconds=40)


def result(recording=RECORDING):
    return result_of("a", analyse_recording(recording), Circumstances())


def pages(recording=RECORDING, protocol=STANDARD, force=False, **notes):
    pdf = report_of_recording("a", recording, Plan(protocol=protocol), Notes(**notes), own=None, force=force)
    return pdf_pages(pdf)


def test_three_pages_with_the_screen_s_numbers_and_the_user_s_text_as_typed():
    typed = '#panic("x") *bold* <b>$a$ \\ @ref'
    first, second, third = pages(label="Μαρία Müller", patient_code="Ω-17", recorded_on="2024-03-31", comment=typed)
    found = result()
    assert all("Ω-17" in page and "31 March 2024" in page and "Synthetic" in page for page in (first, second, third))
    assert all(text in first for text in ("Μαρία Müller", f"Score {found.score.value:.0f} of 100", "AD-like"))
    assert all(text in second for text in (typed, "no forecast", "m = 1 and r = 0.25"))
    assert f"{found.background.rhythm_hz:.1f} Hz" in third


def test_a_withheld_score_prints_as_withheld_and_a_forced_one_with_its_warning():
    assert re.search("Unclear No score can be given.*Score: Withheld", pages(age=30)[0])
    assert "do not rely on it" in pages(age=30, force=True)[0]


def test_the_methods_are_those_of_the_protocol_used():
    assert "m = 2 and r = 0.15" in pages(protocol=protocol_named("park-2007"))[1]


def test_a_long_comment_is_printed_whole_and_leaves_the_first_page_as_it_is():
    first, *others = pages(comment="word " * 790 + "last", medication="m " * 150, age=95)
    assert ("What to do next" in first, " ".join(others).count("word")) == (True, 790)


@pytest.mark.parametrize(
    "recording", [RECORDING.only(["O1"]), synthesise(seconds=1), replace(RECORDING, signal=0 * RECORDING.signal)]
)
def test_any_readable_recording_has_a_report(recording):
    assert "Withheld" in pages(recording)[0]


def test_a_change_at_o1_appears_at_the_back_left_of_the_map():
    signal = RECORDING.signal.copy()
    signal[SITES.index("O1")] += 6 * np.random.default_rng(0).standard_normal(signal.shape[1])
    figures = [
        departures.of_result(result(r), "sample_entropy", None) for r in (RECORDING, replace(RECORDING, signal=signal))
    ]
    before, after = (figure["data"][0] for figure in figures)
    row, column = np.unravel_index(np.argmax(np.subtract(after["z"], before["z"])), np.shape(after["z"]))
    assert -0.5 < after["x"][column] < -0.1
    assert after["y"][row] < -0.6
    layout = figures[1]["layout"]
    assert [np.diff(layout[axis]["range"])[0] > 0 for axis in ("xaxis", "yaxis")] == [True, True]
    is_left = {note["text"]: note["x"] < 0 for note in layout["annotations"]}
    assert [is_left[text] for text in ("L", "O1", "R", "O2")] == [True, True, False, False]


def test_traces_are_drawn_negative_up_and_to_scale():
    x = np.zeros((19, 2560))
    x[0, 100] = -50
    figure = traces.page(Excerpt(0, 256, x, x), result(), seconds=10, montage="longitudinal", cleaned=False)
    bar = next(float(note["text"][:-2]) for note in figure["layout"]["annotations"] if note["text"].endswith("µV"))
    ticks, drawn = (figure["layout"]["yaxis"], np.frombuffer(base64.b64decode(figure["data"][0]["y"]["bdata"]), "<i2"))
    assert ticks["ticktext"][0] == "Fp1–F7"
    assert (drawn[100] - drawn[0]) / (ticks["tickvals"][0] - ticks["tickvals"][1]) == pytest.approx(50 / bar, abs=0.01)


def test_every_figure_passes_plotly_s_own_checks():
    found, reference, evidence = result(), library.main_reference(), shipped_evidence()
    blocks = [b for s in (*accuracy.score_sections(evidence), *papers.paper_sections(evidence)) for b in s.blocks]
    figures = [
        departures.of_bands(found, reference),
        departures.of_result(found, "relative_theta", reference),
        curves.mse({"A": found.mse["O1"]}, reference, "posterior", as_difference=True, third_group="FTD", picked=3),
        score.compact_scale(50, 40, 60),
        curves.mse_on_head(found, reference, "O1"),
        curves.left_and_right(found, "occipital"),
        score.score_over_time(["2020-01-01", "2021-01-01"], [(50, 40, 60), (None, None, None)]),
        *(
            block.figure
            for block in blocks + accuracy.difference_blocks(evidence, "relative_theta")
            if isinstance(block, Chart)
        ),
        *(panel.figure for lesson in lessons().values() for panel in lesson.draw(lesson.settings({})).panels.values()),
    ]
    assert all(go.Figure(figure).data for figure in figures)


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    labels = {
        "=1+1": "'=1+1",
        "@x": "'@x",
        "-2": "'-2",
        "007": "'007",
        "1/2": "'1/2",
        "MAR1": "'MAR1",
        'Ζωή; "a"': 'Ζωή; "a"',
    }
    with closing(Store(Settings(data_dir=tmp_path))) as store:
        for label in labels:
            add_case(store, b"x", run=False, label=label)
        table = spreadsheets.cases_csv(
            sources.with_reports(store, LOCAL, worklist.export(store, LOCAL, worklist.Query(descending=False))), {}, ()
        )
    assert [row["label"] for row in csv.DictReader(io.StringIO(table.decode("utf-8-sig")))] == list(labels.values())


def test_a_map_beyond_the_reference_s_colour_scale_says_so():
    def notes(value):
        scale = maps.marker_scale("sample_entropy", library.main_reference())
        figure = maps.head_maps([maps.Head("A", dict.fromkeys(SITES, value))], scale)
        return [note["text"] for note in figure["layout"]["annotations"] if "scale" in note["text"]]

    assert [notes(value) for value in (0.1, 0.75, 2.0)] == [["below scale"], [], ["above scale"]]


def test_without_posterior_electrodes_a_report_is_still_made():
    assert "Fp1 Fp2 T3 T4" in pages(RECORDING.only(["Fp1", "Fp2", "T3", "T4"]))[1]


def test_a_focus_stands_out_on_a_named_map_that_fits_the_person():
    found = result(with_focus(synthesise(seconds=60), ["T3"], size=5, width=0.6))
    figure = departures.of_result(found, "relative_delta", library.main_reference())
    surface, scale = figure["data"][0], figure["layout"]["coloraxis"]
    assert np.mean(np.array(surface["z"]) >= 0.98 * scale["cmax"]) < 0.1
    assert surface["x"][np.unravel_index(np.argmax(surface["z"]), np.shape(surface["z"]))[1]] < -0.5
    assert set(SITES) <= {note["text"] for note in figure["layout"]["annotations"]}
