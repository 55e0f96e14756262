import io
import re
import zipfile

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

import eegdash
from eegdash.errors import EegdashError
from tests import writers
from tests.sites import edf_bytes, post_case, run_jobs, store_of


class Checked:
    """A client that holds every answer to the OpenAPI document."""

    def __init__(self, app):
        self.app, self.client = app, app.test_client()
        self.document = self.client.get("/api/v1/openapi.json").json

    def open(self, method, path, **options):
        response = self.client.open(path, method=method, **options)
        template = re.sub(r"/cases/[^/]+", "/cases/{id}", path.removeprefix("/api/v1").partition("?")[0])
        described = self.document["paths"][template][method.lower()]["responses"][str(response.status_code)]
        content = (self.document["components"]["responses"]["Error"] if "$ref" in described else described).get(
            "content"
        )
        if content and (schema := content[response.mimetype].get("schema")):
            Draft202012Validator(schema | {"components": self.document["components"]}).validate(response.json)
        return response

    def get(self, path):
        return self.open("GET", path)

    def post(self, path, **options):
        return self.open("POST", path, **options)

    def finished(self, case_id, query=""):
        run_jobs(store_of(self.app))
        return self.get(f"/api/v1/cases/{case_id}{query}").json


@pytest.fixture
def api(make_app):
    return Checked(make_app(queue_limit=3))


def test_the_document_is_valid_and_lists_exactly_the_routes(api):
    validate(api.document)
    served = {
        (re.sub(r"<\w+>", "{id}", rule.rule.removeprefix("/api/v1")), method.lower())
        for rule in api.app.url_map.iter_rules()
        if rule.rule.startswith("/api/") and rule.endpoint != "api.unknown"
        for method in rule.methods - {"HEAD", "OPTIONS"}
    }
    assert served == {
        (path, method) for path, item in api.document["paths"].items() for method in item if method != "parameters"
    }
    assert api.get("/api/v1/health").json == {"status": "ok"}
    assert api.client.get("/api/v1/nothing").status_code == 404


def test_a_case_s_whole_life(api, tmp_path):
    created = post_case(api, label="One", recorded_on="2024-02-29", age="74", eyes_closed="true")
    address = created.headers["Location"]
    assert (created.status_code, api.get(address).json["status"]) == (202, "queued")
    assert api.get(f"{address}/report.pdf").status_code == 409
    (tmp_path / "a.edf").write_bytes(edf_bytes())
    assert api.finished(created.json["id"])["result"] == eegdash.analyse(tmp_path / "a.edf").to_dict()
    assert list(api.finished(created.json["id"], "?markers=relative_theta")["result"]["markers"]) == ["relative_theta"]
    assert api.get(f"{address}/report.pdf").data.startswith(b"%PDF")
    assert api.get(f"{address}/fhir").json["resourceType"] == "Bundle"
    assert api.open("DELETE", address).status_code == 204
    assert api.get(address).status_code == 404
    assert list(store_of(api.app).scratch.iterdir()) == []


def test_the_form_s_answers_reach_the_analysis(api):
    for fields, why in (
        ({"eyes_closed": "false"}, "eyes closed"),
        ({"age": "25"}, "under 40"),
        ({"protocol": "park-2007"}, "no model"),
    ):
        assert why in api.finished(post_case(api, **fields).json["id"])["result"]["score"]["reasons"][-1]


@pytest.mark.parametrize(
    "fields",
    [{"age": "old"}, {"age": "nan"}, {"age": "-1"}, {"recorded_on": "01/02/2024"}, {"recorded_on": "2999-01-01"},
               {"eyes_closed": "perhaps"}, {"label": "x" * 121}, {"protocol": "other"}, {"sampling_hz": "0"}], ids=str,
)  # fmt: skip
def test_a_bad_field_is_refused_and_nothing_is_kept(api, fields):
    assert post_case(api, **fields).status_code == 400
    assert [path for path in store_of(api.app).settings.data_dir.glob("*/*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("content", "name"), [(b"", "a.edf"), (b"hello", "../../a.edf"), (b"PK\x03\x04junk", "a.zip"), (b"\1\2\3", "a.eeg")]
)
def test_a_bad_file_is_a_failed_case_with_a_sentence(api, content, name, tmp_path):
    found = api.finished(post_case(api, content, name).json["id"])
    assert (found["status"], found["result"]) == ("failed", None)
    assert ": " in found["error"]
    assert str(tmp_path) not in found["error"]


def test_siblings_make_one_case_and_a_zip_of_two_recordings_makes_two(api, tmp_path):
    (folder := tmp_path / "export").mkdir()
    writers.brainvision(folder, writers.signal())
    together = api.post(
        "/api/v1/cases", data={"files": [(io.BytesIO(path.read_bytes()), path.name) for path in folder.iterdir()]}
    )
    assert [api.finished(case_id)["result"]["file"] for case_id in together.json["ids"]] == ["a.vhdr"]
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in ("one/x.edf", "two/x.edf"):
            archive.writestr(name, edf_bytes())
    assert [
        api.finished(case_id)["status"] for case_id in post_case(api, packed.getvalue(), "two.zip").json["ids"]
    ] == ["done"] * 2


def test_a_full_queue_answers_429_and_the_list_is_paged(api):
    ids = [post_case(api, label=f"n{n}").json["id"] for n in range(3)]
    refused = post_case(api)
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "30")
    page = api.get("/api/v1/cases?offset=1&limit=1").json
    assert ([case["id"] for case in page["cases"]], page["total"]) == ([ids[1]], 3)
    assert api.get("/api/v1/cases?limit=0").status_code == 400


def test_only_channels_that_could_be_electrodes_are_offered(make_app):
    app = make_app()
    rows = "".join(f"{n % 256},{n * 7 % 13},{n * 5 % 11}\n" for n in range(500))
    content = f"%Sample Rate = 250 Hz\nSample Index,EXG Channel 0,EXG Channel 1\n{rows}".encode()
    case_id = post_case(app.test_client(), content, "a.txt").json["id"]
    run_jobs(store_of(app))
    assert app.test_client().get(f"/api/v1/cases/{case_id}").json["channels"] == {
        "2": "EXG Channel 0",
        "3": "EXG Channel 1",
    }


@pytest.mark.parametrize(("count", "status"), [(200, 202), (201, 413), (219, 413)])
def test_the_limit_of_200_files_is_exact(make_app, count, status):
    files = [(io.BytesIO(edf_bytes(seconds=2)), "a.edf")] + [(io.BytesIO(b"%PDF"), f"{n}.pdf") for n in range(1, count)]
    assert make_app().test_client().post("/api/v1/cases", data={"files": files}).status_code == status


def test_a_demonstration_does_not_pretend_to_require_sign_in(make_app):
    with pytest.raises(EegdashError, match="not both"):
        make_app(demo=True, require_login=True)


def test_too_much_text_is_not_called_a_recording(make_app):
    app = make_app()
    case_id = post_case(app.test_client()).json["id"]
    for path in (f"/api/v1/cases/{case_id}/opinion", f"/save/{case_id}/draft"):
        answer = app.test_client().post(path, json={"impression": "x" * 10**7})
        assert (answer.status_code, "shorten the text" in answer.json["error"]) == (413, True)
