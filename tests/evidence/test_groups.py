"""Compare groups, on AHEPA's shipped markers, against SciPy and scikit-learn."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import eegdash
from eegdash.analysis.protocol import STANDARD
from eegdash.cohorts.cohort import Cohort
from eegdash.cohorts.participants import TableOptions
from eegdash.cohorts.training import HAMADICHAREF_EIGHT
from eegdash.errors import CohortError
from eegdash.evidence import groups as grouping
from eegdash.evidence import statistics
from eegdash.evidence.folders import groups_in
from eegdash.evidence.groups import Groups, shipped_people
from eegdash.evidence.papers import PLAIN_FUSION_PENALTY
from eegdash.report.studies.groups import numbers, people, sections
from tests.shared import person

THREE = ["control", "FTD", "AD"]
STORED = json.loads(grouping.SHIPPED.read_text("utf-8"))["people"]


def of(group, *keys):
    found = [each["result"] for each in STORED if each["person"]["group"] == group]
    for key in keys:
        found = [each[key] for each in found]
    return np.array([each for each in found if each is not None])


def changed(members, **by_group):
    return [each._replace(**by_group.get(each.person.group, {})) for each in members]


@pytest.fixture(scope="module")
def three():
    return Groups.of(THREE, *shipped_people())


def test_the_shipped_markers_are_what_the_product_measures():
    result = eegdash.analyse(person("ahepa", "001"))
    assert STORED[0]["result"]["mse"]["O1"] == pytest.approx(result.mse["O1"], rel=1e-3)
    assert STORED[0]["result"]["regions"]["lempel_ziv"] == pytest.approx(result.regions["lempel_ziv"], rel=1e-3)


def test_every_test_is_scipy_s_and_every_auc_scikit_learn_s(three):
    found = json.loads(json.dumps(numbers.as_json(three), allow_nan=False))
    for key in ("sample_entropy", "mse_slope_large", "mse_peak_scale"):
        for site in ("Fp1", "T5", "O2"):
            control, ftd, ad = (of(group, "markers", key, site) for group in THREE)
            cell = found["markers"][key][site]
            area = roc_auc_score(np.r_[np.zeros(len(control)), np.ones(len(ftd))], np.r_[control, ftd])
            assert (cell["p"], cell["p_all_groups"], cell["auc"]) == pytest.approx(
                (stats.ttest_ind(control, ftd).pvalue, stats.f_oneway(control, ftd, ad).pvalue, max(area, 1 - area))
            )
            assert cell["AD"] == pytest.approx({"n": len(ad), "mean": ad.mean(), "sd": ad.std(ddof=1)})
            assert cell["higher_in"] == ("FTD" if area >= 0.5 else "control")
    curves = [of(group, "detail", "region_mse", "posterior") for group in THREE]
    assert found["mse"]["posterior"]["p"] == pytest.approx(stats.f_oneway(*curves).pvalue)
    assert sum(each["n"] + each["left_out"] for each in found["groups"].values()) == 88


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_fusion_is_scikit_learn_s_with_each_person_left_out(three):
    control, ad = (
        np.column_stack([of(group, "regions", key, "overall") for key in HAMADICHAREF_EIGHT])
        for group in ("control", "AD")
    )
    is_ad = np.r_[np.zeros(len(control)), np.ones(len(ad))]
    model = LogisticRegression(C=1 / PLAIN_FUSION_PENALTY, class_weight="balanced", solver="newton-cholesky", tol=1e-10)
    theirs = cross_val_predict(
        make_pipeline(StandardScaler(), model),
        np.vstack([control, ad]),
        is_ad,
        cv=LeaveOneOut(),
        method="decision_function",
    )
    assert np.concatenate(three.fusion(("control", "AD"), "overall").cross_validated) == pytest.approx(theirs, abs=1e-3)


def test_shuffled_labels_find_nothing(three):
    members, rng, hits, areas = three.members["control"] + three.members["AD"], np.random.default_rng(0), 0, []

    def differs(groups):
        compared = groups.by_electrode(("control", "AD"), "mse_slope_large")
        return min(statistics.holm({site: each.p for site, each in compared.items()}).values()) < 0.05

    for _ in range(60):
        labels = rng.permutation([each.person.group for each in members]).tolist()
        shuffled = [
            each._replace(person=each.person.model_copy(update={"group": label}))
            for each, label in zip(members, labels, strict=True)
        ]
        groups = Groups.of(["control", "AD"], shuffled, {})
        hits += differs(groups)
        areas.append(statistics.auc(*groups.fusion(("control", "AD"), "overall").cross_validated))
    assert (differs(three), hits <= 6, 0.42 < np.mean(areas) < 0.55) == (True, True, True)


def test_what_else_could_tell_the_groups_apart_is_named_first():
    members = shipped_people()[0]
    older = [
        each._replace(person=each.person.model_copy(update={"age": each.person.age + 9 * (each.person.group == "AD")}))
        for each in members
    ]
    for everyone, expected in (
        (members, ["sex"]),
        (older, ["age", "sex"]),
        (changed(members, AD={"machine": "B"}), ["sex", "machines"]),
    ):
        warnings = " ".join(people.warnings(Groups.of(["control", "AD"], everyone, {})))
        assert [
            word for word in ("age", "sex", "machines") if f"in {word}" in warnings or f"different {word}" in warnings
        ] == expected


def test_groups_that_cannot_be_compared_are_given_the_true_reason():
    members = shipped_people()[0]
    with pytest.raises(CohortError, match=r"not measured alike.* 16 electrodes: 35 of AD\. .*a headset: 29 of control"):
        Groups.of(["control", "AD"], changed(members, control={"method": "a headset"}), {})
    with pytest.raises(CohortError, match="with a score, but control has 29 and MCI has 0"):
        Groups.of(["control", "MCI"], members, {})


def test_a_method_that_every_group_has_is_preferred_to_a_commoner_one():
    members = changed(shipped_people()[0], control={"method": "a headset"})
    members[:3] = [each._replace(method="a headset") for each in members[:3]]
    members[0] = members[0]._replace(person=members[0].person.model_copy(update={"age": None}))
    _, patients = people.table(Groups.of(["control", "AD"], members[:55], {})).rows
    assert (patients[1], patients[-1]) == ("3", "32 (another protocol or set of electrodes)")
    assert patients[2].endswith("; not given for 1")


def test_a_group_s_name_stays_text_in_the_file_and_the_table():
    name = "=1+1</script><img src=x>"
    renamed = [
        each._replace(person=each.person.model_copy(update={"group": name})) if each.person.group == "AD" else each
        for each in shipped_people()[0]
    ]
    groups = Groups.of(["control", name], renamed, {})
    assert "<img src=x>" not in sections.as_html(groups)
    rows = list(csv.DictReader(io.StringIO(numbers.as_csv(groups).decode("utf-8-sig"))))
    row = next(row for row in rows if (row["measure"], row["place"]) == ("entropy_at_scale_12", "posterior"))
    control, ad = (of(group, "detail", "region_mse", "posterior")[:, 11] for group in ("control", "AD"))
    assert row["second"] == f"'{name}"
    assert (float(row["p"]), float(row["second_mean"])) == pytest.approx(
        (stats.ttest_ind(control, ad).pvalue, ad.mean())
    )


def test_the_table_has_the_fusion_and_the_tests_of_all_three_groups(three):
    rows = csv.DictReader(io.StringIO(numbers.as_csv(three, "O1").decode("utf-8-sig")))
    found = {(row["measure"], row["place"]): row for row in rows if (row["first"], row["second"]) == ("control", "AD")}
    for place in ("overall", "O1"):
        area = statistics.auc(*three.fusion(("control", "AD"), place).cross_validated)
        assert float(found["fusion_cross_validated", place]["auc"]) == pytest.approx(area)
    for measure, samples in (
        ("sample_entropy", [of(group, "markers", "sample_entropy", "O1") for group in THREE]),
        ("entropy_at_scale_12", [of(group, "mse", "O1")[:, 11] for group in THREE]),
    ):
        assert float(found[measure, "O1"]["p_all_groups"]) == pytest.approx(stats.f_oneway(*samples).pvalue)


def test_the_electrodes_are_not_called_sites(three):
    assert people.table(three).caption.endswith("against the average of 16 electrodes")


def test_a_missing_group_is_answered_with_the_folder_s_own_names(tmp_path):
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\n1\thealthy\n2\tad\n3\tftd\n4\tn/a\n")
    with pytest.raises(CohortError, match=r"The groups are ad, ftd and healthy\."):
        groups_in([Cohort(tmp_path, TableOptions())], ["healthy", "mci"], STANDARD, None)
