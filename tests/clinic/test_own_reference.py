"""What a site's own reference says of its people, and what becomes of it when they change."""

import re

import pytest

from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import outcomes
from eegdash.clinic.outcomes import own_reference
from eegdash.errors import StaleError
from eegdash.reference.schema import AD
from eegdash.report.sections import result_words
from eegdash.web.results import page
from scripts.stored_fixture import small_edf
from tests.sites import add_case, edf_bytes, run_jobs, store_of


def shown(app, part="reference"):
    with app.test_request_context("/results"):
        app.preprocess_request()
        return str(page.render(part, {}))


def diagnose(store, case, diagnosis, **fields):
    outcomes.enter(store, LOCAL, case.id, research=False, diagnosis=diagnosis, **fields)


def test_it_says_who_is_not_in_it_and_goes_out_of_date_with_its_diagnoses(make_app):
    app = make_app()
    store, cases = store_of(app), []

    contents = [small_edf(0.45 * (number % 2) + 0.005 * number, number) for number in range(16)]
    contents += [edf_bytes(0), edf_bytes(0.6), small_edf(0.2, 50), small_edf(0.2, 50)]
    for number, content in enumerate(contents):
        cases.append(add_case(store, content, patient_code=f"P{number}", age=None if number < 3 else 60 + number))
        diagnose(store, cases[-1], "ad" if number % 2 else "healthy")
    own_reference.ask(store, LOCAL, "Ours")
    run_jobs(store)
    built = own_reference.built(store)
    reference = store.stored_reference(built.digest)
    assert result_words.who_they_are(reference) == (
        "Ours: 8 healthy controls and 8 people with AD, aged 63 to 75 (no age was given for 3); "
        "2 more had another set of electrodes."
    )
    assert reference.gets_verdict(AD, "ad-like")[1] == 8
    assert "without 2 other patients, whose recording was missing or is also filed under someone else" in shown(app)

    as_stored_by_1_2_0 = built.model_copy(update={"groups": None})
    assert own_reference.drift(store, as_stored_by_1_2_0).changed == 0
    diagnose(store, cases[0], "ad")
    diagnose(store, cases[1], "healthy")
    assert own_reference.drift(store, as_stored_by_1_2_0).changed == 2
    with pytest.raises(StaleError, match="build it again"):
        own_reference.adopt(store, LOCAL, built.digest)
    assert ("2 of its people has changed" in shown(app), "Adopt it" in shown(app)) == (True, False)

    diagnose(store, cases[0], "healthy", basis="A letter")
    diagnose(store, cases[1], "ad")
    diagnose(store, cases[16], "ftd")
    own_reference.adopt(store, LOCAL, built.digest)
    assert "out of date" not in shown(app) + shown(app, "")
    diagnose(store, cases[1], None)
    assert ["The reference in use is out of date" in shown(app, part) for part in ("reference", "")] == [True, True]


def test_it_follows_a_machine_on_which_the_shipped_limits_do_not_fit(make_app):
    app = make_app()
    store = store_of(app)
    for number in range(24):
        case = add_case(store, small_edf(0.12 * (number % 2) + 0.002 * number, number), patient_code=f"P{number}")
        diagnose(store, case, "ad" if number % 2 else "healthy")
    own_reference.ask(store, LOCAL, "Ours")
    run_jobs(store)
    built = own_reference.built(store)
    assert built.shipped.verdicts[AD] == {"control-like": 12}
    assert built.own.auc > 0.95
    assert built.own.share(AD, "ad-like").hits > 0
    assert built.own.right.hits == built.own.decided.hits
    assert "limits do not fit here" in shown(app, "")
    assert re.findall(r"\. ([\w ']+) limits do not fit these", shown(app).replace("\\", "")) == ["The shipped one's"]
