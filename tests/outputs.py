"""A patient's case, and all that is put out about it."""

import csv
import io
import re
from dataclasses import replace
from functools import cache

from fhir.resources.R4B.bundle import Bundle
from flask import g

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic.review.editing import edit
from eegdash.report import signed_copy, sources, worklist
from eegdash.simulation import synthetic
from eegdash.web import cases
from eegdash.web.case import page
from tests.pdfs import pdf_pages
from tests.results import with_delta
from tests.sites import add_case, run_jobs, store_of

PATIENT = {"patient_code": "P-0142", "recorded_on": "2025-03-04", "age": 74}
HEALTHY = synthetic.synthesise(seconds=60)
# What a reader must find, written out here and not taken from the report.
OUTCOMES = {
    "Control-like": (lambda: HEALTHY, "does not rule out AD"),
    "AD-like": (lambda: synthetic.synthesise(slowing=0.8, seconds=60), "refer as usual"),
    "Withheld": (lambda: replace(HEALTHY, signal=HEALTHY.signal[:, : 256 * 25], seconds=25), "Send this to whoever"),
    "Needs prompt specialist review": (lambda: with_delta(HEALTHY, ["T3", "T5"], 60), "neurophysiologist today"),
}


@cache
def file_of(outcome):
    return synthetic.to_edf(OUTCOMES[outcome][0]())


def words_in(component, hidden=("title",)):
    if isinstance(component, list | tuple):
        return " ".join(words_in(each) for each in component)
    if hasattr(component, "to_plotly_json"):
        return words_in([getattr(component, name, None) for name in ("children", *hidden)])
    return "" if component is None else str(component)


class Patient:
    def __init__(self, app, content, **notes):
        self.app, self.store, self.client = app, store_of(app), app.test_client()
        self.id = add_case(self.store, content, **PATIENT | notes).id

    @property
    def case(self):
        return access.find(self.store, LOCAL, self.id)

    def do(self, method, *arguments, **options):
        with edit(self.store, LOCAL, self.id, self.case.revision) as editor:
            getattr(editor, method)(*arguments, **options)
        run_jobs(self.store)

    def sign(self, stance, **more):
        score = self.case.result.score
        fitting = {"control-like": "normal", "ad-like": "diffuse-slowing"}.get(score.verdict, "cannot-judge")
        opinion = {"conclusion": "focal" if score.urgent else fitting, "urgent": score.urgent and stance == "agrees"}
        self.do("draft", stance=stance, **opinion | {"impression": f"Signed as {stance}"} | more)
        with edit(self.store, LOCAL, self.id, self.case.revision) as editor:
            signed_copy.sign(editor, "Test Reviewer")

    def get(self, path):
        return self.client.get(f"/api/v1/cases/{self.id}{path}")

    def page(self, tab="summary"):
        with self.app.test_request_context():
            g.viewer = LOCAL
            return page.render(self.id, {"tab": tab})

    def resources(self):
        bundle = self.get("/fhir").json
        Bundle.model_validate(bundle)
        return [entry["resource"] for entry in bundle["entry"]]

    def row(self):
        with self.app.test_request_context():
            g.viewer = LOCAL
            rows = [row for row in worklist.export(self.store, LOCAL, worklist.Query()) if row.id == self.id]
            return words_in(cases._row(*sources.with_reports(self.store, LOCAL, rows)))

    def outputs(self):
        with self.app.test_request_context():
            g.viewer = LOCAL
            drawn = page.render(self.id, {})
        table = csv.DictReader(io.StringIO(self.client.get("/download/cases.csv").text))
        study, score, _ = self.resources()
        found = {
            "page": words_in(drawn),
            "row": self.row(),
            "text": next(text for each in drawn._traverse() if (text := getattr(each, "data-copy", None))),
            "pdf": " ".join(pdf_pages(self.get("/report.pdf").data)[:2]),
            "csv": " ".join(next(each for each in table if self.id in each["id"]).values()),
            "fhir": f"{study['subject']} {study['conclusion']} {score.get('valueQuantity')}",
        }
        return {name: " ".join(text.split()) for name, text in found.items()}

    def assert_all_say(self, *phrases, with_score=True):
        result, outputs = self.get("").json["result"], self.outputs()
        patterns = [re.escape(phrase) for phrase in (PATIENT["patient_code"], *phrases)]
        if with_score and result["score"]["verdict"] != "withheld":
            patterns.append(rf"(?<![\d.]){round(result['score']['value'])}(?![\d.]*\d)")
        missing = [
            (name, each) for name, text in outputs.items() for each in patterns if not re.search(each, text, re.I)
        ]
        assert missing == []
        return outputs
