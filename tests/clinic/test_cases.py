"""Every test here runs on SQLite with a file cache, and on PostgreSQL with Redis."""

import time
from contextlib import closing
from dataclasses import replace

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from eegdash.accounts import access, audit
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.clinic import listing, removal
from eegdash.clinic.issuing import signing
from eegdash.clinic.review import editing, results
from eegdash.errors import BusyError, ConflictError, EegdashError, ForbiddenError, NotFoundError
from eegdash.jobs import queue
from eegdash.recording.model import Mark
from eegdash.reference import library
from eegdash.report import worklist
from eegdash.scoring.rulings import Ruling
from eegdash.simulation import artefacts, synthetic
from eegdash.storage import backup, cache, tables
from eegdash.storage.store import Store
from tests.sites import add_case, edf_bytes, run_jobs

NORTH, SOUTH = Viewer("ann", "clinician", "north"), Viewer("bo", "clinician", "south")
FIRST_EPOCH = [Ruling(action="leave_out", start=0, stop=5)]


def change(store, case, method, *arguments, viewer=LOCAL, **options):
    with editing.edit(store, viewer, case.id, case.revision) as editor:
        getattr(editor, method)(*arguments, **options)
    return access.find(store, viewer, case.id)


def sign(store, case, report=b"%PDF first", viewer=LOCAL):
    with editing.edit(store, viewer, case.id, case.revision) as editor:
        editor.note(patient_code="P1", recorded_on="2025-03-04")
    with editing.edit(store, viewer, case.id, editor.case.revision) as editor:
        editor.draft(conclusion="diffuse-slowing", urgent=False, stance="disagrees", impression="Medication")
        editor.sign_off("Reviewer", lambda _case: signing.SignedCopy(report))
    return access.find(store, viewer, case.id)


def test_the_migrations_make_the_declared_tables(store):
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_data_from_a_newer_version_is_refused(store):
    with store.engine.begin() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(EegdashError, match="newer eegdash"):
        Store(store.settings)


def test_the_same_bytes_are_not_analysed_again_unless_another_surgery_sends_them(store):
    first = add_case(store, viewer=NORTH)
    assert add_case(store, viewer=NORTH, run=False).result == first.result
    assert add_case(store, viewer=SOUTH, run=False).status == "queued"


@pytest.mark.parametrize("spoil", ["empty", "damage"])
def test_a_lost_cache_costs_only_time(store, spoil):
    case = add_case(store)
    expected = change(store, add_case(store), "overrule", "x", rulings=FIRST_EPOCH).result
    cache.forget(store.cache, case.cache_keys)
    if spoil == "damage":
        store.cache.set(case.cache_keys[0], b"PK\x03\x04junk")
    assert access.find(store, LOCAL, case.id).result == case.result
    assert change(store, case, "overrule", "x", rulings=FIRST_EPOCH).status == "queued"
    run_jobs(store)
    assert access.find(store, LOCAL, case.id).result == expected


def test_an_epoch_ruling_shows_at_once_beside_the_automatic_score_and_can_be_undone(store):
    case = add_case(store)
    ruled = change(store, case, "overrule", "Left out", rulings=FIRST_EPOCH)
    assert (ruled.result.quality.epochs_used, ruled.automatic) == (7, case.result.score)
    assert ruled.result.score.value != case.result.score.value
    assert change(store, ruled, "undo").result == case.result


def test_an_electrode_ruling_runs_again(store):
    case = add_case(store)
    assert change(store, case, "overrule", "Left out", excluded=["O1"]).status == "queued"
    run_jobs(store)
    ruled = access.find(store, LOCAL, case.id)
    assert (ruled.result.markers["sample_entropy"]["O1"], ruled.automatic) == (None, case.result.score)
    assert ruled.result.markers["sample_entropy"]["O2"] != case.result.markers["sample_entropy"]["O2"]


def test_a_bad_electrode_can_be_restored_as_often_as_it_is_left_out(store):
    noisy = artefacts.inject(synthetic.synthesise(seconds=40), "noisy", site="P4")
    case, is_bad = add_case(store, synthetic.to_edf(noisy)), []
    for _ in range(3):
        with editing.edit(store, LOCAL, case.id, case.revision) as editor:
            editor.rule_on_electrode("P4")
        run_jobs(store)
        case = access.find(store, LOCAL, case.id)
        is_bad.append("P4" in case.result.quality.bad_electrodes)
    assert is_bad == [False, True, False]


def test_asking_for_a_withheld_score_is_no_review(store):
    assert not change(store, add_case(store, age=30), "overrule", "Asked", force=True).is_overruled


def test_a_change_made_while_a_job_runs_is_not_lost_to_its_result(store):
    case = add_case(store, run=False)
    claimed = queue.claim(store, "slow")
    change(store, case, "note", age=30)
    assert not queue.finish(store, claimed)
    run_jobs(store)
    assert access.find(store, LOCAL, case.id).result.score.verdict == "withheld"


def test_two_people_do_not_overwrite_each_other(store):
    case = add_case(store)
    with pytest.raises(ConflictError), editing.edit(store, LOCAL, case.id, case.revision) as slower:  # noqa: PT012
        slower.note(comment="second")
        change(store, case, "note", comment="first")
    assert access.find(store, LOCAL, case.id).notes.comment == "first"


def test_signing_off_freezes_and_reopening_keeps_the_earlier_report(store):
    case = add_case(store, viewer=NORTH)
    with pytest.raises(ForbiddenError):
        sign(store, case, viewer=NORTH)
    signed = sign(store, access.find(store, LOCAL, case.id))
    with pytest.raises(ConflictError, match="signed off"):
        change(store, signed, "note", reviewed=True, comment="later")
    with pytest.raises(ForbiddenError):
        removal.delete(store, NORTH, case.id)
    again = sign(store, change(store, signed, "reopen"), b"%PDF second")
    assert [signing.signed_report(store, again, number) for number in (1, None)] == [b"%PDF first", b"%PDF second"]


def test_signing_names_all_that_it_lacks(store):
    with pytest.raises(
        EegdashError, match="a patient code, the recording date, your conclusion, whether it is urgent and"
    ):
        change(store, add_case(store), "sign_off", "Reviewer", lambda _case: b"")


def test_an_opinion_counts_only_while_the_case_stands_signed(store):
    drafted = change(store, add_case(store), "draft", stance="agrees", impression="Not yet")
    signed = sign(store, drafted)
    reopened = change(store, signed, "reopen")
    assert (drafted.signed, reopened.signed) == (None, None)
    assert (signed.signed.opinion.stance, signed.signed.signer, signed.result) == (
        "disagrees",
        "Reviewer",
        drafted.result,
    )
    assert sign(store, reopened).signed.number == 2


def test_the_worklist(store):
    seizure = synthetic.to_edf(
        replace(synthetic.synthesise(seconds=40), marks=(Mark(onset=9, seconds=0, kind="seizure"),))
    )
    old, urgent, signed, new = (
        add_case(store, viewer=NORTH),
        add_case(store, seizure),
        sign(store, add_case(store)),
        add_case(store),
    )

    def listed(viewer=LOCAL, **query):
        return [row.id for row in worklist.export(store, viewer, worklist.Query(sort="urgency", **query))]

    assert listed() == [urgent.id, new.id, signed.id, old.id]
    assert listed(only="unsigned") == [urgent.id, new.id, old.id]
    assert listed(only="mine") == [urgent.id, new.id, signed.id]
    for words in ("urgent", "Needs prompt specialist review", "seizure"):
        assert listed(search=words) == listed(only="urgent") == [urgent.id]
    assert (listed(search="specialist disagrees"), listed(search="agrees")) == ([signed.id], [])
    following = [listing.next_unsigned(store, LOCAL, after) for after in (None, urgent, old, new, signed)]
    assert following == [urgent.id, old.id, urgent.id, urgent.id, urgent.id]


def test_an_upgrade_leaves_a_case_with_the_reference_that_it_was_scored_by(store, monkeypatch):
    case, original = add_case(store), library.main_reference()
    monkeypatch.setattr(library, "shipped", lambda *_: None)
    with closing(Store(store.settings)) as upgraded:
        assert upgraded.reference_of(access.find(upgraded, LOCAL, case.id).result).model == original.model


def test_deleting_removes_files_and_cached_results_and_is_audited(store):
    case = change(store, add_case(store, label="Only here"), "overrule", "x", excluded=["O1"])
    run_jobs(store)
    keys = [*case.cache_keys, f"{case.cache_keys[0]}-0"]
    store.cache.set(keys[-1], b"a minute of traces, as release 1.1.0 cached it")
    assert [store.cache.has(key) for key in keys] == [True] * 3
    removal.delete(store, LOCAL, case.id)
    assert not any(map(store.cache.has, keys))
    assert not list(store.recordings.iterdir())
    assert not any(b"Only here" in path.read_bytes() for path in store.settings.data_dir.rglob("*") if path.is_file())
    assert [line.action for line in audit.trail(store, case.id)] == ["created", "changed", "deleted"]


def test_a_deleted_case_is_found_in_the_audit_trail_by_its_number(store):
    cases = [add_case(store, run=False) for _ in range(3)]
    for case in cases[:2]:
        removal.delete(store, LOCAL, case.id)
    assert [(line.action, line.case_id) for line in audit.trail(store, "2")] == [
        ("created", cases[1].id),
        ("deleted", cases[1].id),
    ]
    found = audit.page(store, LOCAL, "0002", offset=0, limit=9)
    assert [(line.case_id, line.about) for line in found] == [(cases[1].id, "case 0002"), (cases[1].id, "")]
    assert audit.page(store, LOCAL, "Case 0002", offset=0, limit=9) == found


def test_retention_deletes_only_what_is_older(store):
    old, new = add_case(store), add_case(store)
    with store.engine.begin() as connection:
        connection.execute(
            tables.cases.update().where(tables.cases.c.id == old.id).values(created=time.time() - 31 * 86400)
        )
    removal.tidy(store)
    assert worklist.page(store, LOCAL, worklist.Query(), offset=0, limit=9)[1] == 2
    store.settings = store.settings.model_copy(update={"retention_days": 30})
    removal.tidy(store)
    assert [folder.name for folder in store.recordings.iterdir()] == [new.id]


def test_a_clinician_reaches_only_their_own_surgery_s_cases(store):
    early, north, south = (add_case(store, viewer=viewer, patient_code="P1") for viewer in (LOCAL, NORTH, SOUTH))
    for hidden in (early, south):
        with pytest.raises(NotFoundError):
            access.find(store, NORTH, hidden.id)
    assert [row.id for row in worklist.export(store, NORTH, worklist.Query())] == [north.id]
    assert len(worklist.export(store, LOCAL, worklist.Query())) == 3
    assert [visit.id for visit in listing.visits(store, LOCAL, north)] == [north.id]


def test_search_and_sort(store):
    for label, day in (("Μαρία 100%", "2020-01-02"), ("Zoë", "2019-05-06"), ("x'; DROP TABLE cases", "2021-01-01")):
        add_case(store, label=label, recorded_on=day)

    def labels(*query):
        return [row.label[:3] for row in worklist.page(store, LOCAL, worklist.Query(*query), offset=0, limit=9)[0]]

    assert labels("", "date", False) == ["Zoë", "Μαρ", "x';"]
    assert (labels("μαρια"), labels("ZOE ad-like"), labels("%"), labels("2021"), labels("\0nobody")) == (
        ["Μαρ"],
        ["Zoë"],
        ["Μαρ"],
        ["x';"],
        [],
    )


def test_a_code_is_not_found_across_the_words_of_a_date(store):
    for code in ("P1", "E2", "LE2-7"):
        add_case(store, run=False, patient_code=code, recorded_on="2025-06-01")

    def codes(search):
        return [row.patient_code for row in worklist.export(store, LOCAL, worklist.Query(search))]

    assert (codes("e2"), codes("e/2"), codes("une")) == (["LE2-7", "E2"], ["E2"], ["LE2-7", "E2", "P1"])
    by_default = worklist.export(store, LOCAL, worklist.Query(" e2", "urgency"))
    assert [row.patient_code for row in by_default] == ["E2", "LE2-7"], "the very code leads"


def test_search_finds_the_status_that_a_row_shows(store):
    new, signed, reopened = add_case(store), sign(store, add_case(store)), sign(store, add_case(store))
    with editing.edit(store, LOCAL, reopened.id, reopened.revision) as editor:
        editor.reopen()
    found = {
        words: [row.id for row in worklist.export(store, LOCAL, worklist.Query(words))]
        for words in ("Reopened", "Unsigned", "Signed off")
    }
    assert found == {"Reopened": [reopened.id], "Unsigned": [reopened.id, new.id], "Signed off": [signed.id]}


def test_the_queue_is_bounded(store):
    store.settings = store.settings.model_copy(update={"queue_limit": 1})
    add_case(store, run=False)
    with pytest.raises(BusyError):
        add_case(store, run=False)
    assert len(list(store.recordings.iterdir())) == 1


def test_a_job_that_keeps_killing_its_worker_fails_after_three_tries(store):
    case = add_case(store, run=False)
    for attempt in range(3):
        assert queue.claim(store, f"worker {attempt}").case_id == case.id
        assert queue.claim(store, "another") is None
        queue.recover(store, dead=[f"worker {attempt}"])
    assert access.find(store, LOCAL, case.id).failure.message == queue.KINDS["analysis"].crashed


def test_a_job_that_runs_too_long_is_stopped(store):
    case = add_case(store, run=False)
    queue.claim(store, "stuck")
    assert queue.stop_overdue(store, ["stuck"]) == []
    with store.engine.begin() as connection:
        connection.execute(tables.jobs.update().values(started=time.time() - 601))
    assert queue.stop_overdue(store, ["stuck"]) == ["stuck"]
    assert "too long" in access.find(store, LOCAL, case.id).failure.message


@pytest.mark.parametrize("into", ["SQLite", "PostgreSQL"])
def test_a_restored_backup_equals_the_original(store, into, tmp_path, new_database):
    cases = [sign(store, add_case(store, label="Ένα")), add_case(store, edf_bytes(0.1), NORTH), add_case(store, b"")]
    assert backup.back_up(store, tmp_path / "backup.zip") == (3, [])
    chosen = {
        "data_dir": tmp_path / "restored",
        "redis_url": None,
        "database_url": new_database() if into == "PostgreSQL" else None,
    }
    with closing(Store(store.settings.model_copy(update=chosen))) as restored:
        backup.restore(restored, tmp_path / "backup.zip")
        assert [access.find(restored, LOCAL, case.id) for case in cases] == cases
        assert audit.trail(restored) == audit.trail(store)
        assert signing.signed_report(restored, cases[0]) == b"%PDF first"
        assert restored.files(cases[1]).main.path.read_bytes() == edf_bytes(0.1)
        assert add_case(restored).number == 4
        with pytest.raises(EegdashError, match="already in use"):
            backup.restore(restored, tmp_path / "backup.zip")


def test_everything_that_can_change_an_analysis_changes_its_key(store):
    case = add_case(store, run=False)
    variants = [{}, {"protocol": "park-2007"}, {"excluded": ["O1"]}, {"restored": ["O1"]}]
    variants += [{"reading": reading} for reading in ({"sampling_hz": 9}, {"labels": {1: "O1"}}, {"window_start": 9})]
    assert len({results.cache_key(store, case, case.review.changed(**fields)) for fields in variants}) == len(variants)
