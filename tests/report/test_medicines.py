"""Naming the medicines on a typed list."""

import pytest

from eegdash.report.sections.medicines import BETA, SLOWING, named_in


def test_medicines_are_named_once_each_in_the_order_of_the_list():
    typed = "Zopiclone 7.5mg nocte; ramipril, LITHIUM/clozapine\nlorazepam1mg prn, zopiclone, phenobarbitone"
    assert named_in(typed) == (["lithium", "clozapine", "phenobarbital"], ["zopiclone", "lorazepam", "phenobarbital"])


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Clozapin", "clozapine"),
        ("clozapina", "clozapine"),
        ("Clozapinum", "clozapine"),
        ("klozapina", "clozapine"),
        ("kwetiapina", "quetiapine"),
        ("fenitoína", "phenytoin"),
        ("aloperidolo", "haloperidol"),
        ("carbonato de litio", "lithium"),
        ("ácido valproico", "valproate"),
        ("Valproinsäure", "valproate"),
        ("ossicodone", "oxycodone"),
        ("oksazepam", "oxazepam"),
        ("Témazépam", "temazepam"),
    ],
)
def test_other_spellings_give_the_generic_name(typed, name):
    named = named_in(typed)
    assert [*named.slowing, *named.beta] == [name]


@pytest.mark.parametrize(
    "typed", ["", "none", "apomorphine", "chloramphenicol", "loratadine", "hydralazine", "clonidine", "1 litre, lite"]
)
def test_a_name_within_or_like_another_is_no_match(typed):
    assert named_in(typed) == ([], [])


def test_no_two_medicines_are_taken_for_each_other():
    assert named_in(" ".join(SLOWING)).slowing == list(SLOWING)
    assert named_in(" ".join(BETA)).beta == list(BETA)


@pytest.mark.parametrize(
    "typed",
    [
        "lithium (stopped), clozapine",
        "Lithium 400 mg nocte - discontinued in May 2024; clozapine",
        "clozapine\nlithium, stopped 2 years ago",
        "clozapine. Stopped: lithium, diazepam",
        "Previously:\nlithium and diazepam\nNow: clozapine",
        "lithium stopped because of tremor, clozapine 12.5 mg",
        "no longer on lithium, allergic to carbamazepine, clozapine",
        "no lithium; clozapine",
        "Lithium abgesetzt, Clozapin",
        "Stopped: lithium, now on clozapine",
        "clozapine stopped 2019, clozapine 25 mg",
    ],
)
def test_a_medicine_that_is_listed_as_stopped_is_not_named(typed):
    assert named_in(typed) == (["clozapine"], [])


@pytest.mark.parametrize(
    "typed",
    [
        "lithium stopped yesterday",
        "lithium (stopped 3 days ago)",
        "lithium not stopped",
        "lithium, to be stopped",
        "lithium stopped?",
        "lithium stopped and restarted",
        "lithium stopped 2019, restarted 2020",
        "lithium, stopped smoking",
        "ramipril stopped lithium started",
        "ramipril stopped because of lithium",
        "Stopped: ramipril\nlithium",
        "lithium no 2",
        "Stopped: diazepam, on lithium",
        "diazepam stopped and lithium 400 mg",
    ],
)
def test_a_medicine_that_may_still_act_is_named(typed):
    assert named_in(typed).slowing == ["lithium"]


def test_a_stop_that_could_be_of_either_medicine_hides_neither():
    assert named_in("clozapine lithium stopped").slowing == ["clozapine", "lithium"]
