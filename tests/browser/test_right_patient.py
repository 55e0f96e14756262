"""Two reviewers wander among three cases at random, over a network that delays and reorders every answer."""

import json
import random
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
from playwright.sync_api import Error, expect

from eegdash.simulation import synthetic
from scripts.live import eventually, settle
from tests.browser.clinic import SlowNetwork, running_clinic, sign_in

SEED, STEPS = 2, 100
# Each patient's traces carry a wave of their own, by which the test knows them.
WAVES = {"ALDER": 4, "BIRCH": 9, "CEDAR": 14}
ON_SCREEN = """() => {
    const drawn = document.getElementById("traces-page") && eegdash.viewer.drawn;
    const row = drawn?.rows.find(({ name }) => name === "Fz–Cz");
    const links = [...document.querySelectorAll("main a:not(.push)")];
    return {
        address: location.pathname,
        heading: document.querySelector(".case-head h1")?.textContent,
        links: links.map(({ href }) => href.match(/cases.([0-9a-f]{16})/)?.[1]).filter(Boolean),
        typed: [...document.querySelectorAll("main textarea, main input")].map((box) => box.value).join(" "),
        crossings: row?.samples.filter((value, n) => value > 0 && row.samples[n - 1] <= 0).length,
        panel: document.getElementById("traces-panel")?.textContent ?? "",
        toast: document.querySelector(".toast")?.textContent ?? "",
    };
}"""

# In one step: Playwright's `fill` takes two, and its text goes nowhere if another page is drawn between them.
TYPE_OVER = """([field, caseId, before, text]) => {
    const box = document.querySelector(`[data-keep="${caseId}"] ${field}`);
    box?.focus();
    if (!box || box !== document.activeElement) return false;
    if (before !== null && box.value !== before) throw new Error(`"${before}" has become "${box.value}"`);
    box.select();
    return document.execCommand("insertText", false, text);
}"""


def recording_of(code):
    made = synthetic.synthesise(seconds=60, seed=WAVES[code])
    signal = made.signal.copy()
    signal[made.electrodes.index("Fz")] += 250 * np.sin(2 * np.pi * WAVES[code] * np.arange(signal.shape[1]) / 256)
    return synthetic.to_edf(replace(made, signal=signal))


class Reviewer:
    def __init__(self, name, own_field, page, clinic, codes, chance):
        self.name, self.page, self.clinic, self.codes, self.chance = name, page, clinic, codes, chance
        self.fields = {"report": "#report-impression", "notes": own_field}
        self.typed, self.notes_added, self.prompts, self.words_in_panel = {}, [], [], 0
        clinic.open(page, name, f"/cases/{next(iter(codes))}?tab=traces")
        self.network = SlowNetwork(page)
        page.set_default_timeout(20_000)
        page.on("dialog", self.answer_dialog)

    def answer_dialog(self, dialog):
        if dialog.message.startswith("Delete"):
            self.prompts.append((dialog.message, self.codes.get(self.case_id)))
            dialog.dismiss()
        else:
            dialog.accept()

    @property
    def case_id(self):
        return re.sub(r".*/cases/|\?.*", "", self.page.url)

    def click(self, locator):
        """Click it, or double-click it, if it is there to be clicked."""
        if locator.count():
            with suppress(Error):
                locator.first.click(timeout=700, click_count=self.chance.choice((1, 2)))

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def word(self):
        return f"{self.codes[self.case_id]}-{self.name}-{self.chance.randrange(10**6):06d}"

    def next_case(self):
        self.click(self.page.get_by_role("link", name="Next unsigned case"))

    def another_tab(self):
        title = self.chance.choice(("Traces", "Traces", "Report", "Report", "Notes", "Notes", "Background"))
        self.click(self.page.locator(".tabs").get_by_role("link", name=title, exact=True))

    def back(self):
        before = self.page.evaluate("navigation.entries()[navigation.currentEntry.index - 1]?.url ?? ''")
        if before.startswith(f"{self.clinic.url}/cases/"):
            self.page.evaluate("history.back()")

    def work(self):
        """Open a tab with a form if there is none, and type."""
        if not self.page.locator("main textarea, #traces-note").count():
            self.catch_up()
            self.another_tab()
            self.catch_up()
        self.type_and_perhaps_save()

    def toggle_panel(self):
        self.click(self.button("Report form"))

    def type_and_perhaps_save(self):
        """Add a word to what each form shows, which must be all that was typed there before."""
        if self.page.locator("#traces-panel:not(:visible)").count():
            self.page.get_by_role("button", name="Report form").dispatch_event("click")
        for tab, field in self.fields.items():
            if not self.page.locator(field).count():
                continue
            case_id, word = self.case_id, self.word()
            before = self.typed.get((case_id, tab), "")
            text = f"{before} {word}".strip()
            if self.page.evaluate(TYPE_OVER, [field, case_id, before if tab == "report" else None, text]):
                self.typed[case_id, tab] = text
                if tab == "report":
                    self.words_in_panel += self.page.locator("#traces-panel").count()
                if self.chance.random() < 0.4:
                    self.click(self.button("Save" if tab == "notes" else "Sign…"))  # it lacks a conclusion
        if self.page.locator("#traces-note:enabled").count():
            case_id, word = self.case_id, self.word()
            is_empty = not self.page.input_value("#traces-note")
            if is_empty and self.page.evaluate(TYPE_OVER, ["#traces-note", case_id, None, word]):
                self.notes_added.append((case_id, word))
            self.click(self.button("Add"))

    def leave_out(self):
        if self.page.locator("#traces-from:enabled").count():
            start = 5 * self.chance.randrange(11)
            self.page.fill("#traces-from", f"0:{start:02d}")
            self.page.fill("#traces-to", f"0:{start + 4:02d}")
            self.click(self.button("Leave out"))

    def almost_delete(self):
        self.click(self.button("Delete"))

    def expire(self):
        self.network.clear()
        self.page.wait_for_timeout(300)
        self.clinic.expire(self.name)
        self.type_and_perhaps_save()
        with suppress(Error):
            self.another_tab()
            self.page.wait_for_url("**/login*", timeout=2000)
        if "/login" not in self.page.url:
            self.page.reload()
        sign_in(self.page, self.name)
        self.catch_up()

    def catch_up(self):
        self.network.clear()
        settle(self.page)
        self.network.clear()
        expect(self.page.locator(".case-head h1")).to_contain_text(self.codes[self.case_id], timeout=20_000)
        self.network.is_slow = True

    def step(self):
        deeds = {self.next_case: 5, self.another_tab: 6, self.back: 3, self.work: 9, self.leave_out: 2}
        deeds |= {self.almost_delete: 1, self.expire: 0.7, self.catch_up: 3, self.toggle_panel: 1}
        self.chance.choices(list(deeds), list(deeds.values()))[0]()
        self.page.wait_for_timeout(80)
        self.check()
        for _ in range(self.chance.randrange(4)):
            if self.network.held:
                self.network.release(self.chance.randrange(len(self.network.held)))
                self.check()

    def check(self):
        """No answer is released meanwhile: the page has only the time that it needs to draw."""
        with suppress(TimeoutError):
            eventually(lambda: not self.faults(), 2)
        assert self.faults() == []

    def faults(self):
        shown = self.page.evaluate(ON_SCREEN)
        case_id = shown["address"].rpartition("/")[2]
        code = self.codes[case_id]
        faults = [f"a link to {self.codes[other]}" for other in set(shown["links"]) - {case_id}]
        faults += [
            f"text typed for {other}" for other in WAVES if other != code and other in shown["typed"] + shown["panel"]
        ]
        if shown["heading"] and not shown["heading"].startswith(code):
            faults.append(f"the heading {shown['heading']}")
        if shown["crossings"] and abs(shown["crossings"] / 10 - WAVES[code]) > 2:
            faults.append(f"traces at {shown['crossings'] / 10} Hz")
        if "another tab" in shown["toast"]:  # each has one tab, so a double click has been taken for a conflict
            faults.append(shown["toast"])
        faults += [f"the prompt {text}" for text, whose in self.prompts if whose not in text]
        return [f"{fault} at the address of {code}" for fault in faults]

    def check_nothing_is_lost(self):
        self.network.clear()
        for (case_id, tab), text in self.typed.items():
            self.page.goto(f"{self.clinic.url}/cases/{case_id}?tab={tab}")
            expect(self.page.locator(self.fields[tab])).to_have_value(text, timeout=20_000)
        for case_id, text in self.notes_added:
            [[stored]] = self.clinic.sql("SELECT notes FROM cases WHERE id = ?", case_id)
            if text not in stored:
                self.page.goto(f"{self.clinic.url}/cases/{case_id}?tab=traces")
                expect(self.page.locator("#traces-note")).to_have_value(text, timeout=20_000)


def test_all_on_the_screen_is_one_case_s_and_nothing_typed_is_lost(new_page, tmp_path):
    chance = random.Random(SEED)
    with running_clinic(tmp_path / "data") as clinic:
        codes = {
            clinic.add_case(recording_of(code), patient_code=code, question=f"Is {code} well?"): code for code in WAVES
        }
        reviewers = [
            Reviewer(name, field, new_page(tolerated=["401"]), clinic, codes, chance)
            for name, field in (("ann", "#notes-comment"), ("bo", "#notes-medication"))
        ]
        for _ in range(STEPS):
            chance.choice(reviewers).step()
        for reviewer in reviewers:
            reviewer.check_nothing_is_lost()
            reviewer.page.close()

        assert sum(len(reviewer.typed) + len(reviewer.notes_added) for reviewer in reviewers) >= 10
        assert sum(reviewer.words_in_panel for reviewer in reviewers) >= 4
        for case_id, code in codes.items():
            stored = str(clinic.sql("SELECT notes, opinion FROM cases WHERE id = ?", case_id))
            stored += str(clinic.sql("SELECT opinion FROM drafts WHERE case_id = ?", case_id))
            assert [name for name in WAVES if name in stored] == [code]
            [[notes]] = clinic.sql("SELECT notes FROM cases WHERE id = ?", case_id)
            texts = [note["text"] for note in json.loads(notes)["time_notes"]]
            assert len(set(texts)) == len(texts)
