"""Any run of filing, signing and putting right, checked after every step against a plain model of who is whose."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from eegdash.accounts import access
from eegdash.accounts.viewer import LOCAL
from eegdash.clinic import intake, listing, outcomes, removal
from eegdash.clinic.issuing import delivery, notices, signing
from eegdash.errors import ForbiddenError
from eegdash.recording.part import Part
from eegdash.report import sources, worklist
from eegdash.report.formats import exports
from eegdash.storage import tables
from eegdash.storage.records import Notes, Review
from scripts.stored_fixture import small_edf
from tests.actions import change, reassign, refile, sign
from tests.sites import run_jobs
from tests.visits import NORTH, SOUTH, add_two_surgeries

GPS = {"north": NORTH, "south": SOUTH}
MOST_CASES = 5
# Every code and detail is a word that can be searched for. Both surgeries use CODE0.
WORDS = re.compile(r"CODE\d+|SECRET\d+")
surgeries, picks = st.sampled_from(list(GPS)), st.integers(0, 59)
recording = cache(small_edf)


@dataclass(eq=False)
class Person:
    surgery: str
    code: str
    words: set[str] = field(default_factory=set)  # all that was ever truly said of them
    basis: str = ""  # of their outcome


@dataclass
class Sent:
    """A report that a surgery could read."""

    surgery: str
    case_id: str
    record_id: str
    number: int
    code: str
    file: bytes
    transfer_notice: str = field(default="", compare=False)  # the id of the one that took it from the surgery


class TwoSurgeries(RuleBasedStateMachine):
    def __init__(self, store, steps):
        super().__init__()
        self.store, self.steps, self.made = store, steps, 0
        self.people, self.owners, self.former_owners, self.sent = [], {}, {}, []
        self.codes_ever = {surgery: set() for surgery in GPS}
        self.words_ever = {surgery: set() for surgery in GPS}
        with store.engine.begin() as connection:
            for table in (tables.notices, tables.cases, tables.patients):
                connection.execute(table.delete())

    def word(self, kind):
        self.made += 1
        return f"{kind}{self.made}"

    def code(self, surgery, pick):
        known = ["CODE0", *(each.code for each in self.people if each.surgery == surgery)]
        return known[pick % len(known)] if pick % 3 else self.word("CODE")

    def person(self, surgery, code):
        return next((each for each in self.people if (each.surgery, each.code) == (surgery, code)), None)

    def person_or_new(self, surgery, code):
        if not self.person(surgery, code):
            self.people.append(Person(surgery, code, {code}))
        return self.person(surgery, code)

    def case(self, pick):
        return access.find(self.store, LOCAL, list(self.owners)[pick % len(self.owners)])

    @initialize()
    def start_with_a_report_that_quotes_a_visit(self):
        for _ in range(2):
            self.file("north", 1)
        self.sign_or_amend(1)

    @precondition(lambda self: len(self.owners) < MOST_CASES)
    @rule(surgery=surgeries, pick=picks)
    def file(self, surgery, pick):
        person, secret = self.person_or_new(surgery, self.code(surgery, pick)), self.word("SECRET")
        notes = Notes().changed(patient_code=person.code, question=secret, recorded_on=f"{1999 + self.made % 27}-03-04")
        (path := self.store.scratch / "upload").write_bytes(recording(0.6, self.made % 4))
        [case_id] = intake.create(self.store, GPS[surgery], [Part(f"{secret}.edf", path)], notes, Review())
        run_jobs(self.store)
        self.owners[case_id] = person
        person.words.add(secret)
        self.steps.add("file")

    @precondition(lambda self: self.owners)
    @rule(pick=picks)
    def sign_or_amend(self, pick):
        if (case := self.case(pick)).signed:
            change("reopen")(self.store, LOCAL, case)
        sign(
            self.store, LOCAL, self.case(pick), conclusion="diffuse-slowing", impression=(secret := self.word("SECRET"))
        )
        self.owners[case.id].words.add(secret)
        self.steps.add("amend" if case.signed else "sign")

    @precondition(lambda self: self.owners)
    @rule(pick=picks, surgery=surgeries, code=picks)
    def correct_or_transfer(self, pick, surgery, code):
        case, code = self.case(pick), self.code(surgery, code)
        person, other = self.owners[case.id], self.person(surgery, code)
        if other is person:
            return
        known = {each.id for each in notices.listed(self.store, LOCAL, limit=999)}
        refile(code, surgery)(self.store, LOCAL, case)
        if surgery != person.surgery:
            told = notices.listed(self.store, GPS[person.surgery], limit=999)
            [new] = [each for each in told if each.id not in known and each.kind == "transfer"]
            assert new.patient_code == person.code
            for sent in self.sent:
                if sent.surgery == person.surgery and self.owners.get(sent.case_id) is person:
                    sent.transfer_notice = new.id
        self.steps.add("correct" if surgery == person.surgery else "transfer")
        person.surgery, person.code = surgery, code
        person.words.add(code)
        if other:
            person.words |= other.words
            person.basis = other.basis or person.basis
            self.owners = {case_id: person if owner is other else owner for case_id, owner in self.owners.items()}
            self.people.remove(other)
            self.steps.add("join")

    @precondition(lambda self: self.owners)
    @rule(pick=picks, surgery=surgeries, code=picks)
    def reassign(self, pick, surgery, code):
        case, code = self.case(pick), self.code(surgery, code)
        before = self.owners[case.id]
        if self.person(surgery, code) is before:
            return
        reassign(code, surgery, reason=self.word("SECRET"))(self.store, LOCAL, case)
        run_jobs(self.store)
        self.owners[case.id] = self.person_or_new(surgery, code)
        if before not in self.owners.values() and not before.basis:
            self.people.remove(before)
        self.former_owners.setdefault(case.id, []).append(before)
        self.steps.add("withdraw" if case.signed else "reassign")

    @precondition(lambda self: self.owners)
    @rule(pick=picks)
    def enter_an_outcome(self, pick):
        case = self.case(pick)
        person = self.owners[case.id]
        person.basis = self.word("SECRET")
        person.words.add(person.basis)
        outcomes.enter(self.store, GPS[person.surgery], case.id, research=False, diagnosis="ad", basis=person.basis)

    @rule(surgery=surgeries)
    def acknowledge(self, surgery):
        for notice in notices.waiting(self.store, GPS[surgery], limit=1):
            notices.acknowledge(self.store, GPS[surgery], notice.id)
            self.steps.add("acknowledge")
        for row in worklist.page(self.store, GPS[surgery], worklist.Query(only="unread"), offset=0, limit=1)[0]:
            delivery.acknowledge(self.store, GPS[surgery], row.id)

    @precondition(lambda self: len(self.owners) > 1)
    @rule(pick=picks)
    def delete(self, pick):
        case = self.case(pick)
        removal.delete(self.store, LOCAL, case.id)
        for person in {self.owners.pop(case.id), *self.former_owners.get(case.id, ())}:
            if person in self.people and person not in self.owners.values():
                self.people.remove(person)
        self.steps.add("delete")

    @invariant()
    def all_is_well(self):
        for surgery, gp in GPS.items():
            rows = worklist.page(self.store, gp, worklist.Query(), offset=0, limit=99)[0]
            own = {case_id: person for case_id, person in self.owners.items() if person.surgery == surgery}
            cases = access.find_each(self.store, gp, list(self.owners))
            assert {row.id for row in rows} == {case.id for case in cases} == set(own)
            for case in cases:
                row = next(row for row in rows if row.id == case.id)
                self.check_case(gp, case, row, own[case.id])
            told = notices.listed(self.store, gp, limit=999)
            self.check_notices(surgery, told)
            for sent in self.sent:
                if sent.surgery == surgery:
                    self.check_stands_or_has_a_notice(sent, cases, told)

    def check_case(self, gp, case, row, person):
        report, outcome = sources.report_of(self.store, gp, case), outcomes.of_case(self.store, case.id).outcome
        read = [row, report, outcome, case.notes, case.upload, case.result.file, case.opinion]
        for number in range(1, case.last_signed.number + 1) if case.last_signed else ():
            with suppress(ForbiddenError):
                read.append(exports.export_pdf(self.store, gp, case, number))
        assert set(WORDS.findall(str(read))) <= person.words
        assert (case.notes.patient_code, outcome.basis) == (person.code, person.basis)
        quoted = {visit.id for visit in listing.visits(self.store, gp, case)}
        assert quoted == {case_id for case_id, owner in self.owners.items() if owner is person}
        assert set(re.findall(r"\b[0-9a-f]{16}\b", report.since.basis)) <= quoted
        self.codes_ever[person.surgery] |= {word for word in person.words if word.startswith("CODE")}
        self.words_ever[person.surgery] |= person.words
        if case.last_signed:
            file = signing.signed_report(self.store, case)
            sent = Sent(person.surgery, case.id, case.record_id, case.last_signed.number, person.code, file)
            if sent not in self.sent:
                self.sent.append(sent)

    def check_notices(self, surgery, told):
        for notice in told:
            assert set(WORDS.findall(str(notice))) <= self.codes_ever[surgery]
            for report in notices.reports_withdrawn_by(self.store, notice):
                file = notices.withdrawn_pdf(self.store, notice, report.number)
                assert set(WORDS.findall(file.decode())) <= self.words_ever[surgery]

    def check_stands_or_has_a_notice(self, sent, cases, told):
        case = next((each for each in cases if each.record_id == sent.record_id), None)
        kinds = {each.kind for each in told if each.record_id == sent.record_id}
        has_left = sent.transfer_notice in [each.id for each in told]
        if case is None:
            is_elsewhere = any(
                each.record_id == sent.record_id for each in access.find_each(self.store, LOCAL, list(self.owners))
            )
            assert has_left if is_elsewhere else "withdrawal" in kinds
            return
        assert signing.signed_report(self.store, case, sent.number) == sent.file
        assert case.notes.patient_code == sent.code or "addendum" in kinds or has_left


def test_no_surgery_reads_of_another_s_patient_and_no_report_is_taken_back_in_silence(store):
    add_two_surgeries(store)
    steps = set()
    quick = settings(
        max_examples=12, stateful_step_count=20, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    run_state_machine_as_test(lambda: TwoSurgeries(store, steps), settings=quick)
    assert steps >= {"file", "sign", "amend", "correct", "transfer", "join", "withdraw", "acknowledge", "delete"}
