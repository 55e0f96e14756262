"""Release 1.2.0's codes become patients, its doubts wait for a person, and its warnings become notices."""

import secrets
import shutil
from contextlib import closing

import pytest
import sqlalchemy as sa

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import outcomes, removal
from eegdash.clinic.issuing import notices, signing
from eegdash.clinic.outcomes import own_reference
from eegdash.report import sources, worklist
from eegdash.settings import Settings
from eegdash.storage import database
from eegdash.storage.store import DATABASE_FILE, Store
from scripts.stored_fixture import CLINICIAN, REVIEWER
from tests.actions import change, now
from tests.old_databases import NEW, RELEASE, SIGNED, copy_to_postgresql
from tests.sites import add_case, run_jobs, store_of
from tests.visits import counted, people


class OldSite:
    """The stored site has three cases. The first is signed for S-1, a woman of 70 whose outcome is MCI."""

    def __init__(self, folder):
        self.folder = folder
        self.engine = sa.create_engine(database.sqlite_url(folder / DATABASE_FILE), poolclass=sa.NullPool)
        (metadata := sa.MetaData()).reflect(self.engine)
        self.tables = metadata.tables

    def copy(self, table, where, **changes):
        with self.engine.begin() as connection:
            row = connection.execute(sa.select(self.tables[table]).filter_by(**where)).mappings().first()
            values = {name: value for name, value in (dict(row) | changes).items() if value is not None}
            connection.execute(self.tables[table].insert(), values)

    def read(self, table, **where):
        with self.engine.connect() as connection:
            return connection.execute(sa.select(self.tables[table]).filter_by(**where)).first()

    def update(self, table, where, **changes):
        with self.engine.begin() as connection:
            connection.execute(self.tables[table].update().filter_by(**where).values(changes))

    def add_case(self, code, day="2026-03-04", *, surgery="north", digest=None, **notes):
        case_id, like = secrets.token_hex(8), self.read("cases", id=NEW)
        copies = {"patient_code": code, "patient_key": code.casefold(), "date": day, "surgery": surgery}
        copies |= {"request": None, "requested": None}
        notes = like.notes | {"patient_code": code, "recorded_on": day} | notes
        upload = like.upload | {"digest": (digest := digest or secrets.token_hex(32))}
        self.copy("cases", {"id": NEW}, id=case_id, number=None, notes=notes, upload=upload, digest=digest, **copies)
        self.copy("results", {"case_id": NEW}, case_id=case_id)
        return case_id

    def add_outcome(self, case_id, code, diagnosis, tie="case"):
        outcome = {"format_version": 1, "diagnosis": diagnosis, "entered_at": 2e9}
        entry = {"id": secrets.token_hex(16), "case_id": case_id, "patient": f"north\n{code.casefold()}", "tie": tie}
        self.copy("outcomes", {"case_id": SIGNED}, **entry, at=2e9, diagnosis=diagnosis, outcome=outcome)

    def quote(self, case_id, day):
        since = {"text": "Since then", "basis": f"{case_id} {day} 0.3 False; {case_id} {day} 0.3 False"}
        contents = self.read("sign_offs", case_id=SIGNED).contents | {"since": since}
        self.update("sign_offs", {"case_id": SIGNED}, contents=contents)


@pytest.fixture
def old(tmp_path):
    return OldSite(shutil.copytree(RELEASE / "data", tmp_path / "data"))


@pytest.fixture(params=["SQLite", "PostgreSQL"])
def upgraded(request, old):
    def upgrade():
        url = None
        if request.param == "PostgreSQL":
            url = copy_to_postgresql(old.folder, request.getfixturevalue("new_database")())
        return closing(Store(Settings(data_dir=old.folder, database_url=url)))

    return upgrade


def texts(store):
    return [each.text for each in notices.waiting(store, CLINICIAN, limit=9)]


def test_only_what_was_joined_is_joined_and_no_strangers(old, upgraded):
    old.add_case("s-1", age=71)
    man = old.add_case("S-1", sex="male")
    for code in ("999 000", "999000", "unknown", "unknown"):
        old.add_case(code)
    for _ in range(2):
        old.add_case("S-1", surgery="")
    with upgraded() as store:
        assert people(store) == [[1, 4], [2], [3], [5], [6], [7], [8], [9], [10], [11]]
        assert counted(store, SIGNED, man) == ["mci*", "unsettled"]
        assert ["kept apart" in text for text in texts(store)] == [True]


def test_an_outcome_in_doubt_waits_for_a_person(old, make_app):
    brought = old.add_case("S-1", age=71)
    old.add_outcome(brought, "S-9", "ftd")
    left = old.add_case("S-9")
    app = make_app(require_login=False)
    store, client = store_of(app), app.test_client()
    assert counted(store, SIGNED, brought, left) == ["unsettled*", "unsettled", "unsettled"]
    served = [client.get(f"/api/v1/cases/{each}").json["outcome"] for each in (SIGNED, left)]
    assert [(each["diagnosis"], each["in_doubt"]) for each in served] == [("mci", True), ("ftd", True)]
    outcomes.enter(store, LOCAL, brought, research=False, diagnosis="mci", basis="A basis")
    assert counted(store, SIGNED, brought, left) == ["mci*", "mci", "unsettled"]


def test_a_sound_report_gets_no_notice_until_the_visit_that_it_quotes_goes(old, upgraded):
    earlier = old.add_case("S-1", "2024-03-04")
    old.quote(earlier, "2024-03-04")
    signed = old.read("sign_offs", case_id=SIGNED).report
    with upgraded() as store:
        case = access.find(store, CLINICIAN, SIGNED)
        assert (texts(store), case.is_unread, sources.report_of(store, CLINICIAN, case).since.text) == (
            [],
            False,
            "Since then",
        )
        removal.delete(store, LOCAL, earlier)
        assert ["Disregard its comparison" in text for text in texts(store)] == [True]
        assert signing.signed_report(store, case) == signed


@pytest.mark.parametrize("cause", ["twin", "quoted visit moved", "recoded while reopened"])
def test_an_overtaken_report_s_warning_becomes_one_notice(old, upgraded, cause):
    signed = old.read("cases", id=SIGNED)
    if cause == "twin":
        old.add_case("S-2", digest=signed.digest)
    elif cause == "quoted visit moved":
        old.quote(old.add_case("S-7", "2024-03-04"), "2024-03-04")
    else:
        recoded = {"patient_code": "S-7", "patient_key": "s-7", "notes": signed.notes | {"patient_code": "S-7"}}
        old.update("cases", {"id": SIGNED}, stage="reviewed", **recoded)
    words = {"twin": "another patient code, as case 0004", "quoted visit moved": "disregard"}
    with upgraded() as store:
        case = access.find(store, CLINICIAN, SIGNED)
        if case.signed:
            change("reopen")(store, LOCAL, case)
        [addendum] = sources.report_of(store, CLINICIAN, now(store, case)).addenda
        assert words.get(cause, "issued under another patient code") in addendum.text
        assert texts(store) == [addendum.text]


def test_what_was_read_from_the_trail_is_still_known_without_it(old):
    old.copy("audit", {"action": "created"}, number=None, action="adopted a reference", case_id="", about="abc")
    old.copy("audit", {"action": "created"}, number=None, action="deleted", case_id="dead")
    old.copy("drafts", {"case_id": NEW}, case_id=SIGNED)
    (old.folder / "recordings/dead").mkdir()
    with closing(Store(Settings(data_dir=old.folder))) as store:
        with store.engine.begin() as connection:
            connection.exec_driver_sql("DELETE FROM audit")
        mine = worklist.page(store, REVIEWER, worklist.Query(only="mine"), offset=0, limit=9)[0]
        removal.tidy(store)
        assert ([row.id for row in mine], own_reference.digests(store), removal.orphaned_folders(store)) == (
            [NEW, SIGNED],
            ["abc"],
            [],
        )
        case = access.find(store, REVIEWER, SIGNED)
        assert (case.draft.impression, case.older_draft.impression) == ("A comment", "A draft")


def test_a_stored_recording_comes_to_be_known_by_its_samples(old):
    with closing(Store(Settings(data_dir=old.folder))) as store:
        content = bytearray((old.folder / "recordings" / SIGNED / "0").read_bytes())
        content[8:10] = b"P1"
        run_jobs(store)
        add_case(store, bytes(content), CLINICIAN, patient_code="S-2")
        assert ["as case 0004" in text for text in texts(store)] == [True]
