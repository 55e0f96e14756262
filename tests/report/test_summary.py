"""The Summary: few words, a map in SDs that old cases get too, and no empty or grey card."""

import json
import math
import re
from dataclasses import replace

import edfio
import numpy as np
import pytest
from dash import dcc, html

import eegdash
from eegdash.figures import departures, strip
from eegdash.measures.entropy import curve_peak_centre
from eegdash.recording.electrodes import SITES
from eegdash.reference import library
from eegdash.reference.schema import MAP_MARKER, Reference
from eegdash.report.sections import captions, explanation
from eegdash.scoring.result import Result
from eegdash.simulation import synthetic
from eegdash.storage import tables
from tests.outputs import HEALTHY, Patient, file_of, words_in
from tests.pdfs import pdf_pages, specialist_s_page
from tests.results import result
from tests.shared import person, shared

BACK = ("T5", "P3", "P4", "T6", "O1", "O2")


def in_sight(component):
    """The words that show with every fold shut, outside the figures."""
    if isinstance(component, list | tuple):
        return " ".join(map(in_sight, component))
    if isinstance(component, html.Details):
        return in_sight(component.children[0])
    if isinstance(component, dcc.RadioItems):
        return " ".join(option["label"] for option in component.options)
    if hasattr(component, "to_plotly_json"):
        return in_sight(getattr(component, "children", None))
    return "" if component is None else str(component)


def figure_ids(component):
    return {getattr(each, "id", None) for each in component._traverse() if isinstance(each, dcc.Graph)}


@pytest.mark.parametrize(
    ("slowing", "notes"),
    [(0, {}), (0.45, {}), (0.8, {}), (0.8, {"asks": ["lewy"], "medication": "clozapine", "onset": "months"})],
)
def test_an_ordinary_result_shows_at_most_120_words_and_folds_the_rest(make_app, slowing, notes):
    content = synthetic.to_edf(synthetic.synthesise(slowing=slowing, seconds=60))
    body = Patient(make_app(), content, eyes_closed=True, **notes).page()["case-body"]
    shown, everything = in_sight(body), words_in(body)
    assert len(shown.split()) <= 120
    assert ("Research use, not a diagnosis" in shown, shown.count("Lewy")) == (True, len(notes.get("asks", ())))
    for folded in ("90% interval", "the score", "Four typical seconds", "Scored on the best", "no seizure detector"):
        assert (folded in everything, folded in shown.replace("unlike the score", "")) == (True, False)


def test_the_peak_s_centre_is_a_weighted_mean_of_the_scales():
    tied, leaning, gappy = [1, 2, 2, 1], [0, 2, 2 - 0.05 * math.log(3), 0], [np.nan, 0, 2, np.nan]
    found = curve_peak_centre(np.array([tied, leaning, gappy, [np.nan] * 4]))
    assert found == pytest.approx([2.5, 2.25, 3, np.nan], abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(("key", "direction"), [(MAP_MARKER, 1), ("sample_entropy", -1)])
def test_the_map_is_in_sds_with_its_electrodes_named_and_numbers_on_its_key(key, direction):
    found, reference = eegdash.analyse(person("field/ancona", "AD19")), library.main_reference()
    usual = reference.control.markers[key]
    sds = {site: (value - usual[site].mean) / usual[site].sd for site, value in found.markers[key].items()}
    figure = departures.of_result(found, key, reference)
    header, *rows = figure["layout"]["meta"]["table"]
    assert {row[0]: row[header.index("This person (SDs from controls)")] for row in rows} == pytest.approx(sds, 0.01)
    outlines, diamonds = [trace for trace in figure["data"] if trace.get("marker", {}).get("symbol") == "diamond"]
    assert outlines["customdata"] == list(BACK)
    assert set(diamonds["customdata"]) == {site for site in BACK if direction * sds[site] > 1.645}
    places = {note["text"]: note["x"] for note in figure["layout"]["annotations"]}
    assert places.keys() >= {*sds, "−3", "0", "+3"}
    assert direction * places["towards AD"] > direction * places["away from AD"]
    assert figure["layout"]["coloraxis"]["colorscale"][::direction][-1][1] == departures.TOWARDS_AD[12]


@pytest.mark.parametrize(
    ("marked", "verdict", "words"),
    [
        (set(SITES) - set(BACK[:4]), "control-like", "Does not look like AD: 2 of 6"),
        (BACK[:3], "control-like", "Looks like AD, unlike the score: 3 of 6"),
        (BACK[:3], "ad-like", "Looks like AD: 3 of 6"),
        (BACK[:3], "inconclusive", "Looks like AD, which does not settle it: 3 of 6"),
        (BACK[:2], "inconclusive", "Does not look like AD, which does not settle it: 2 of 6"),
        (BACK[:2], "ad-like", "Does not look like AD, unlike the score: 2 of 6"),
    ],
)
def test_the_map_s_caption_goes_by_half_of_the_posterior_electrodes(marked, verdict, words):
    found, values = result(HEALTHY), dict.fromkeys(SITES, 5) | dict.fromkeys(marked, 11)
    changes = {"markers": {MAP_MARKER: values}, "score": found.score.model_copy(update={"verdict": verdict})}
    assert captions.of_map(found.model_copy(update=changes), library.main_reference(), MAP_MARKER).startswith(words)


def test_a_result_stored_without_the_map_gets_it_from_its_curves():
    found = result(HEALTHY)
    stored = json.loads(found.model_dump_json())
    del stored["markers"][MAP_MARKER], stored["regions"][MAP_MARKER]
    stored["method"]["map_marker"] = "mse_peak_scale"
    opened = Result.model_validate(stored)
    assert opened.markers[opened.method.map_marker] == pytest.approx(found.markers[MAP_MARKER], abs=0.01)
    assert opened.regions[MAP_MARKER] == pytest.approx(found.regions[MAP_MARKER], abs=0.01)


@pytest.mark.parametrize(("name", "is_completed"), [("AHEPA", True), ("Our own", False)])
def test_only_a_shipped_reference_that_was_stored_without_the_map_gains_it(store, name, is_completed):
    shipped = library.main_reference()
    stored = shipped.model_dump(mode="json") | {"name": name}
    del stored["control"]["markers"][MAP_MARKER], stored["ad"]["markers"][MAP_MARKER]
    digest = Reference.model_validate(stored).digest
    with store.engine.begin() as connection:
        connection.execute(tables.references.insert(), {"digest": digest, "document": json.dumps(stored)})
    opened = store.stored_reference(digest)
    assert (opened.digest, digest == shipped.digest, opened.control == shipped.control) == (digest, *[is_completed] * 2)
    assert ("build it again" in captions.of_map(result(HEALTHY), opened, MAP_MARKER)) != is_completed


def test_each_bar_s_words_follow_its_direction():
    def said(slowing):
        pushes = captions.pushes(result(synthetic.synthesise(slowing=slowing, seconds=60)), library.main_reference())
        return {push.name: push.effect for push in pushes}

    assert said(0)["Fewer slow waves"] == "lowers the score"
    assert said(0.8)["More slow waves"] == said(0.8)["Slower main rhythm"] == "raises the score"


def test_a_slowed_recording_s_bands_show_theta_up_and_are_on_the_specialist_s_page(make_app):
    case = Patient(make_app(), file_of("AD-like"))
    header, *rows = case.page("background")["band-maps"].figure["layout"]["meta"]["table"]
    at_o1 = dict(zip(header, next(row for row in rows if row[0] == "O1"), strict=True))
    usual, own = library.main_reference().control.markers["relative_theta"]["O1"], at_o1["Theta"]
    assert [name for name in header if "SDs" not in name] == ["electrode", "Delta", "Theta", "Alpha", "Beta"]
    assert 2 < at_o1["Theta (SDs from controls)"] == pytest.approx((own - usual.mean) / usual.sd, 0.01)
    assert captions.BANDS_TITLE in specialist_s_page(case.get("/report.pdf").data)


def test_an_urgent_summary_shows_the_traces_and_asks_for_review_once(make_app):
    case = Patient(make_app(), file_of("Needs prompt specialist review"))
    page = case.page()
    body = page["case-body"]
    assert (figure_ids(body), in_sight(body).count("prompt specialist review")) == ({"summary-traces"}, 1)
    assert pdf_pages(case.get("/report.pdf").data)[0].count("prompt specialist review") == 1
    assert "used of" not in words_in(page)


def test_a_poor_recording_shows_its_contacts_and_no_warning_about_a_score(make_app):
    dead = np.isin(HEALTHY.electrodes, ["O1", "O2", "T5", "T6", "F3", "C4"])
    case = Patient(make_app(), synthetic.to_edf(replace(HEALTHY, signal=HEALTHY.signal * ~dead[:, None])))
    body = case.page()["case-body"]
    assert figure_ids(body) == {"contacts"}
    assert "/check" in [each.href for each in body._traverse() if isinstance(each, dcc.Link)]
    for text in (words_in(body), " ".join(pdf_pages(case.get("/report.pdf").data))):
        assert re.findall("Draw no conclusion|The score is no forecast|Entropy at each", text) == []


def test_a_one_sided_finding_is_drawn_on_both_sides_and_a_plain_result_at_a_scored_epoch():
    one_sided, plain = eegdash.analyse(next(shared("data/clinical/ancona-AD13").rglob("*.edf"))), result(HEALTHY)
    start, pair, is_of_a_finding = strip.choose(one_sided)
    assert (pair, is_of_a_finding) == (("O1", "O2"), True)
    assert any(begin <= start < end for begin, end in one_sided.to_check[0].seconds)
    assert plain.detail.epoch_states[plain.detail.epoch_starts.index(strip.choose(plain).start)] == "used"


def test_a_warning_is_not_repeated_in_the_fold_and_page_one_captions_its_pictures(make_app):
    case = Patient(make_app(), file_of("AD-like"), age=95, eyes_closed=True)
    assert words_in(case.page()["case-body"]).count("Age 95 is outside") == 1
    first, *others = pdf_pages(case.get("/report.pdf").data)
    for caption in ("Looks like AD", "Ends nearer to AD"):
        assert (caption in first, caption in " ".join(others)) == (True, False)


def test_a_sound_recording_with_no_waking_rhythm_gets_one_story():
    found = eegdash.analyse(person("ahepa", "016"))
    step = explanation.next_step(found)
    assert (found.quality.grade, step.count("today")) == ("poor", 1)
    assert "Ask whoever recorded it" in step
    assert re.findall("technically sound|As for memory", " ".join([step, *found.score.warnings])) == []


def test_a_reference_s_ages_say_how_many_people_have_none():
    own = library.main_reference().model_copy(update={"name": "Ours", "age_range": (49, 79), "ages_unknown": 5})
    assert explanation.compared_with(own).endswith("aged 49 to 79 (no age was given for 5).")


def test_discharges_ask_for_review_once_too(make_app):
    clip = edfio.read_edf(sorted(shared("data/clinical/iiic").rglob("*.edf"))[1])
    signals = [
        edfio.EdfSignal(np.tile(each.data, 9), each.sampling_frequency, label=each.label, physical_dimension="uV")
        for each in clip.signals
    ]
    shown = in_sight(Patient(make_app(), edfio.Edf(signals).to_bytes()).page()["case-body"])
    assert ("Repeating discharges" in shown, shown.count("prompt specialist review")) == (True, 1)
