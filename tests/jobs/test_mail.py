"""Against aiosmtpd on loopback: up, down, refusing and hanging."""

import socket
import ssl
import threading
import time
from contextlib import closing

import pytest
from aiosmtpd.smtp import AuthResult
from flask import g

from eegdash.accounts import access, surgeries, users
from eegdash.accounts.viewer import LOCAL, Viewer
from eegdash.cli import doctor
from eegdash.clinic import removal
from eegdash.clinic.issuing import delivery, mail
from eegdash.errors import EegdashError
from eegdash.jobs import mailing
from eegdash.settings import Settings
from eegdash.storage import backup, tables
from eegdash.storage.store import Store
from eegdash.web.administration import page as administration
from scripts.live import eventually
from tests.actions import change, refile, sign
from tests.callbacks import callback_request
from tests.inbox import smtp, with_mail
from tests.outputs import words_in
from tests.services import certificate, free_port
from tests.sites import add_account, add_case, signed_in, store_of

SECRET = "Zzyzx"
GP = Viewer("gp", "clinician", "north")


@pytest.fixture
def port(store):
    port = free_port()
    with_mail(store, f"smtp://127.0.0.1:{port}")
    add_account(store, "gp", "clinician", "North", email="gp@example.org")
    add_account(store, "other", "clinician", "South", email="other@example.org")
    add_account(store, "reviewer", "reviewer", email="reviewer@example.org")
    return port


def new_case(store):
    """Return a visit on a day of its own, so that no report points to another."""
    day = f"2025-03-{len(list(store.recordings.iterdir())) + 1:02d}"
    return add_case(store, viewer=GP, patient_code=SECRET, label=SECRET, question=SECRET, recorded_on=day)


def send_all(store):
    with store.engine.begin() as connection:
        connection.execute(tables.mail.update().where(tables.mail.c.due.is_not(None)).values(due=0))
    while mailing.send_next(store):
        pass


def test_the_right_people_get_a_link_and_nothing_about_the_patient(store, port):
    surgeries.change(store, LOCAL, "north", email="desk@example.org")
    case = new_case(store)
    with smtp(port) as inbox:
        change("ask_for_review", "routine")(store, GP, case)
        send_all(store)
        sign(store, LOCAL, access.find(store, LOCAL, case.id))
        send_all(store)
        send_all(store)
    assert sorted((each["To"], each["Subject"].startswith("Urgent")) for each in inbox) == [
        ("desk@example.org", True),
        ("gp@example.org", True),
        ("reviewer@example.org", False),
    ]
    for each in inbox:
        assert f"https://eeg.example.org/cases/{case.id}" in each.get_payload(decode=True).decode()
        assert [
            word
            for word in (SECRET, "2025", "focal", "lesion")
            if word in each.as_string().replace(case.id, "").replace(each["Message-ID"], "")
        ] == []


def test_mail_outlasts_a_server_that_is_down_and_a_backup(store, port, tmp_path):
    sign(store, LOCAL, new_case(store))
    send_all(store)
    assert not mailing.send_next(store), "it is tried again later, not at once"
    with pytest.raises(EegdashError, match=r"1 mail could not be sent yet\. The mail server does not answer"):
        doctor._mail(store)
    backup.back_up(store, tmp_path / "backup.zip")
    with closing(Store(Settings(data_dir=tmp_path / "restored"))) as restored, smtp(port) as inbox:
        backup.restore(restored, tmp_path / "backup.zip")
        with_mail(restored, store.settings.smtp_url)
        send_all(restored)
        assert ([each["To"] for each in inbox], mail.failing(restored)) == (["gp@example.org"], [])
        assert "answers" in doctor._mail(restored)


def test_a_refused_address_holds_up_no_other_and_a_settled_case_sends_none(store, port):
    add_account(store, "locum", "clinician", "North", email="a-locum@example.org")
    acknowledged, deleted = new_case(store), new_case(store)
    for case in (acknowledged, deleted):
        sign(store, LOCAL, case)
    with smtp(port, refused=["a-locum@example.org"]) as inbox:
        send_all(store)
    assert (len(inbox), [each.failure for each in mail.failing(store)]) == (
        2,
        ["The mail server refused the address (550 No such user)."] * 2,
    )
    delivery.acknowledge(store, GP, acknowledged.id)
    removal.delete(store, LOCAL, deleted.id)
    assert mail.failing(store) == []


def test_mail_that_waited_goes_to_those_who_are_at_the_surgery_now(store, port):
    surgeries.change(store, LOCAL, "north", email="desk@example.org")
    sign(store, LOCAL, new_case(store))
    with smtp(port, refused=["gp@example.org"]) as inbox:
        send_all(store)
    users.disable(store, "gp")
    add_account(store, "locum", "clinician", "North", email="locum@example.org")
    with smtp(port) as later:
        send_all(store)
    assert [[each["To"] for each in box] for box in (inbox, later)] == [["desk@example.org"], ["locum@example.org"]]
    assert mail.failing(store) == []


def test_a_disabled_surgery_gets_no_mail_until_it_can_sign_in_again(store, port):
    case = new_case(store)
    surgeries.change(store, LOCAL, "north", email="desk@example.org", disabled=True)
    sign(store, LOCAL, case)
    with smtp(port) as inbox:
        send_all(store)
        assert inbox == []
        surgeries.change(store, LOCAL, "north", disabled=False)
        send_all(store)
    assert sorted(each["To"] for each in inbox) == ["desk@example.org", "gp@example.org"]


def test_mail_with_no_address_waits_for_one_unless_it_is_no_longer_needed(store, port):
    for name in ("gp", "reviewer"):
        users.change(store, name, email="")
    asked, unread, acknowledged = (new_case(store) for _ in range(3))
    change("ask_for_review", "urgent")(store, GP, asked)
    sign(store, LOCAL, unread)
    sign(store, LOCAL, acknowledged)
    with smtp(port) as inbox:
        send_all(store)
        assert (inbox, mail.failing(store)) == ([], [])
        delivery.acknowledge(store, GP, acknowledged.id)
        for name in ("gp", "reviewer"):
            users.change(store, name, email=f"{name}@example.org")
        send_all(store)
        send_all(store)
    links = sorted((each["To"], each.get_payload().split("/cases/")[1].split()[0]) for each in inbox)
    assert links == [("gp@example.org", unread.id), ("reviewer@example.org", asked.id)]


def test_a_transferred_report_is_mailed_to_its_new_surgery_alone(store, port):
    sign(store, LOCAL, case := new_case(store))
    refile(surgery="South")(store, LOCAL, access.find(store, LOCAL, case.id))
    with smtp(port) as inbox:
        send_all(store)
    sent = sorted((each["To"], "/cases/" in each.get_payload()) for each in inbox)
    assert sent == [("gp@example.org", False), ("other@example.org", True)]


def test_a_server_that_hangs_holds_up_no_signature(store, port, monkeypatch):
    first, second = new_case(store), new_case(store)
    with socket.create_server(("127.0.0.1", port)) as silent:
        silent.settimeout(60)
        mailer = mailing.Mailer(store)
        sign(store, LOCAL, first)
        with silent.accept()[0]:  # the sender now waits for a greeting
            sign(store, LOCAL, second)
            assert mail.failing(store) == []
            mailer.stop()
        eventually(lambda: not any(thread.name == "eegdash-mail" for thread in threading.enumerate()), 60)
        monkeypatch.setattr("eegdash.jobs.smtp.REPLY_SECONDS", 0.2)
        send_all(store)
    assert len(mail.failing(store)) == 2


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
def test_a_password_goes_only_to_a_server_whose_certificate_is_trusted(store, port, tmp_path, monkeypatch):
    files, passwords = certificate(tmp_path), []
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*files)
    with_mail(store, f"smtp+starttls://eeg:p%40ss@localhost:{port}")
    sign(store, LOCAL, new_case(store))
    with smtp(
        port,
        tls_context=context,
        authenticator=lambda *sent: passwords.append(sent[-1].password) or AuthResult(success=True),
    ) as inbox:
        send_all(store)
        assert (passwords, "certificate" in mail.failing(store)[0].failure) == ([], True)
        monkeypatch.setenv("SSL_CERT_FILE", str(files[0]))
        send_all(store)
    assert (passwords, len(inbox)) == ([b"p@ss"], 1)


@pytest.mark.parametrize(
    ("chosen", "named"),
    [
        ({"smtp_url": "mail.example.org"}, "SMTP_URL is not understood"),
        ({"smtp_url": "smtps://eeg:123#4@127.0.0.1"}, "# as %23"),
        ({"smtp_url": "smtp://a:b@127.0.0.1"}, "unencrypted"),
        ({"smtp_url": "smtp://127.0.0.1"}, "MAIL_FROM"),
        ({"smtp_url": "smtp://127.0.0.1", "mail_from": "a@example.org"}, "PUBLIC_URL"),
    ],
)
def test_mail_that_is_half_set_up_stops_the_start(make_app, chosen, named):
    with pytest.raises(EegdashError, match=named):
        make_app(**chosen)


@pytest.fixture
def trusted(tmp_path, monkeypatch):
    files = certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(files[0]))
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(*files)
    return context


def checking(password, tries):
    def check(*sent):
        tries.append(sent[-1].password)
        return AuthResult(success=sent[-1].password == password.encode(), handled=False)

    return check


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
@pytest.mark.parametrize("without", ["LOGIN", "PLAIN"])
def test_a_password_need_not_be_ascii(store, port, trusted, without):
    with_mail(store, f"smtp+starttls://eeg:gr%C3%BCn-ü@localhost:{port}")
    sign(store, LOCAL, new_case(store))
    options = {"authenticator": checking("grün-ü", []), "auth_exclude_mechanism": [without], "auth_required": True}
    with smtp(port, tls_context=trusted, **options) as inbox:
        send_all(store)
    assert len(inbox) == 1


def test_a_wrong_password_is_tried_once_until_an_administrator_says_so(store, port, trusted):
    with_mail(store, f"smtp+starttls://eeg:wrong@localhost:{port}")
    tries = []
    with smtp(port, tls_context=trusted, authenticator=checking("right", tries)):
        for _ in range(3):
            sign(store, LOCAL, new_case(store))
            send_all(store)
        assert tries == [b"wrong"]
        with pytest.raises(EegdashError, match=r"3 mails .* password in EEGDASH_SMTP_URL \(535 5.7.8\).* It waits"):
            doctor._mail(store)
        mail.release(store)
        send_all(store)
        assert tries == [b"wrong"] * 2


def test_a_server_that_takes_no_password_is_named_as_such(store, port, trusted):
    with_mail(store, f"smtp+starttls://eeg:secret@localhost:{port}")
    sign(store, LOCAL, new_case(store))
    with smtp(port, tls_context=trusted, auth_exclude_mechanism=["PLAIN", "LOGIN"]):
        send_all(store)
    [held] = mail.failing(store)
    assert (held.is_held, "no way to sign in" in held.failure, "relay" in held.failure) == (True, True, True)


@pytest.mark.parametrize(("reply", "is_retried"), [("450 4.2.0 Greylisted", True), ("554 5.7.1 Relay denied", False)])
def test_only_a_passing_refusal_is_tried_again_before_a_restart(store, port, reply, is_retried):
    sign(store, LOCAL, new_case(store))
    with smtp(port, refused=["gp@example.org"], reply=reply):
        send_all(store)
    assert f"({reply})" in mail.failing(store)[0].failure
    with smtp(port) as inbox:
        send_all(store)
        assert len(inbox) == is_retried
        mailer = mailing.Mailer(store)
        eventually(lambda: not mail.failing(store), 30)
        mailer.stop()
    assert len(inbox) == 1


def test_only_an_administrator_is_offered_to_send_again(make_app):
    app, port = make_app(require_login=True), free_port()
    with_mail(store := store_of(app), f"smtp://127.0.0.1:{port}")
    add_account(store, "gp", "clinician", "North", email="gp@example.org")
    sign(store, LOCAL, case := new_case(store))
    with smtp(port, refused=["gp@example.org"]):
        send_all(store)
    with app.test_request_context():
        g.viewer = Viewer("root", "administrator", administers=True)
        assert "Send again" in words_in(administration.render("", {}))
    for role, stays_held in (("reviewer", True), ("administrator", False)):
        client = signed_in(app, role, role)
        [button] = [each for each in client.get("/_dash-dependencies").json if administration.SEND_AGAIN in str(each)]
        client.post("/_dash-update-component", json=callback_request(button, case, ""))
        assert mail.failing(store)[0].is_held == stays_held


@pytest.mark.parametrize(
    ("host", "greeting"),
    [
        ("192.0.2.7", "[192.0.2.7]"),
        ("[2001:db8::7]", "[IPv6:2001:db8::7]"),
        ("bücher.example", "xn--bcher-kva.example"),
    ],
)
def test_the_site_gives_its_name_as_the_standard_asks(store, port, host, greeting):
    with_mail(store, store.settings.smtp_url, public_url=f"https://{host}")
    sign(store, LOCAL, case := new_case(store))
    with smtp(port) as inbox:
        send_all(store)
    assert inbox[0]["X-Ehlo"] == greeting
    assert f"https://{host}/cases/{case.id}" in inbox[0].get_payload(decode=True).decode()


def test_no_other_server_takes_a_mail_that_is_being_delivered_slowly(store, port, monkeypatch):
    monkeypatch.setattr(mail, "LEASE_SECONDS", 2)
    monkeypatch.setattr("eegdash.jobs.smtp.REPLY_SECONDS", 2)
    sign(store, LOCAL, new_case(store))
    with smtp(port, delay=3) as inbox:
        sender = threading.Thread(target=send_all, args=[store])
        sender.start()
        eventually(lambda: inbox, 30)
        while sender.is_alive():
            assert mail.claim(store) is None
            time.sleep(0.1)
    assert (len(inbox), mail.failing(store)) == (1, [])
