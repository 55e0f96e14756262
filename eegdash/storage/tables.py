"""The database's tables. A change here needs a migration beside it; a test holds the two together."""

import sqlalchemy as sa

metadata = sa.MetaData()

# Times are seconds since 1970, so that SQLite and PostgreSQL hold the same values.
patients = sa.Table(
    "patients",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("surgery", sa.Text, nullable=False),
    sa.Column("code", sa.Text, nullable=False),
    sa.Column("likeness", sa.Text, nullable=False),  # of the code, by codes.py
    sa.Column("created", sa.Double, nullable=False),  # when they got this code
    # From their cases.
    sa.Column("sex", sa.String(8)),
    sa.Column("earliest_birth", sa.Date),
    sa.Column("latest_birth", sa.Date),
    sa.Column("last_visit", sa.Date),
    sa.Column("outcome", sa.JSON(none_as_null=True)),
    sa.Column("diagnosis", sa.String(16)),  # a copy from the outcome
    sa.Column("unsettled_outcomes", sa.JSON(none_as_null=True)),  # those that release 1.2.0 held in doubt
    sa.Index("ix_patients_code", "likeness", "surgery"),
)

cases = sa.Table(
    "cases",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("patient_id", sa.ForeignKey("patients.id", name="fk_cases_patient"), nullable=False, index=True),
    sa.Column("record_id", sa.String(32), nullable=False),  # what record systems know it by; new at a reassignment
    sa.Column("surgery", sa.Text, nullable=False, index=True),  # a copy of the patient's
    sa.Column("created", sa.Double, nullable=False),
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("stage", sa.String(16), nullable=False),
    # Copies of parts of the documents below, for searching and sorting.
    sa.Column("label", sa.Text, nullable=False),
    sa.Column("patient_code", sa.Text, nullable=False),
    sa.Column("patient_key", sa.Text, nullable=False, index=True),
    sa.Column("date", sa.String(10), nullable=False),
    sa.Column("file", sa.Text, nullable=False),
    sa.Column("search", sa.Text, nullable=False),
    sa.Column("verdict", sa.String(16)),
    sa.Column("score", sa.Double),
    sa.Column("quality", sa.String(8)),
    sa.Column("urgent", sa.Boolean, nullable=False),
    sa.Column("acute", sa.Boolean, nullable=False, server_default=sa.false()),  # the illness began over days
    sa.Column("remark", sa.Text),  # what a specialist should see, whatever the verdict
    sa.Column("digest", sa.String(64), index=True),  # of its files
    sa.Column("fingerprint", sa.String(32), index=True),  # of its samples, once a worker has read them
    sa.Column("stance", sa.String(16)),
    sa.Column("conclusion", sa.String(16)),
    sa.Column("signed_urgent", sa.Boolean),  # none in an opinion from before release 1.2.0
    sa.Column("requested", sa.String(8)),  # the urgency of a request for review that no report has answered
    sa.Column("unread", sa.Boolean, nullable=False, server_default=sa.false()),  # its report awaits acknowledgement
    sa.Column("withheld", sa.String(40)),  # the code of the first reason
    sa.Column("machine", sa.Text),
    sa.Column("reference_digest", sa.String(32)),
    sa.Column("research", sa.Boolean, nullable=False, server_default=sa.false()),  # it may be exported
    sa.Column("was_cleared", sa.Boolean, nullable=False, server_default=sa.false()),  # for research, ever
    # Hashes of the Idempotency-Key that it was uploaded with, and of what was sent with that key.
    sa.Column("upload_key", sa.String(64), index=True),
    sa.Column("upload_contents", sa.String(64)),
    # How its analysis stands. While it is queued or running, it has a row in `jobs`.
    sa.Column("status", sa.String(8), nullable=False, index=True),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("failure", sa.JSON(none_as_null=True)),
    # The documents of records.py.
    sa.Column("upload", sa.JSON, nullable=False),
    sa.Column("notes", sa.JSON, nullable=False),
    sa.Column("review", sa.JSON, nullable=False),
    sa.Column("history", sa.JSON, nullable=False),
    sa.Column("cache_keys", sa.JSON, nullable=False),
    sa.Column("opinion", sa.JSON(none_as_null=True)),
    sa.Column("request", sa.JSON(none_as_null=True)),
    sa.Column("last_change", sa.JSON(none_as_null=True)),
    sa.Column("told", sa.JSON(none_as_null=True)),  # none until it is signed
    sa.Column("reassignments", sa.JSON(none_as_null=True)),
    sa.Index("ix_cases_waiting", "surgery", "requested", "unread", "signed_urgent", "urgent", "stance", "revision"),
    sqlite_autoincrement=True,
)

# An opinion from before release 1.2.0 says nothing of urgency. Its result's stands, unless the signer disagreed.
IS_URGENT_REPORT = sa.func.coalesce(
    cases.c.signed_urgent, cases.c.urgent & (sa.func.coalesce(cases.c.stance, "") != "disagrees")
)

# What each case's row shows, for searching and sorting. report/row_index.py makes it again wherever it is lacking.
shown_rows = sa.Table(
    "shown_rows",
    metadata,
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("stamp", sa.Text, nullable=False),  # of the case as it was
    sa.Column("words", sa.Text, nullable=False),
    sa.Column("result", sa.Text),
    sa.Column("score", sa.Integer),
    sa.Column("status", sa.Text, nullable=False),
)

# Who has uploaded, changed or drafted each case.
contributors = sa.Table(
    "contributors",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True, index=True),
)

# So that a folder that a crash left behind can be told from one whose case the database has lost.
deleted_recordings = sa.Table("deleted_recordings", metadata, sa.Column("id", sa.String(32), primary_key=True))

# Apart from `cases`, so that listing cases does not read through them.
results = sa.Table(
    "results",
    metadata,
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("result", sa.Text, nullable=False),
    sa.Column("automatic", sa.Text, nullable=False),
    sa.Column("by_hand", sa.JSON(none_as_null=True)),
)

# Apart from `cases`, so that typing an opinion changes no revision.
drafts = sa.Table(
    "drafts",
    metadata,
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("author", sa.Text, primary_key=True),
    sa.Column("opinion", sa.JSON(none_as_null=True)),
    sa.Column("older", sa.JSON(none_as_null=True)),  # begun before the latest report was signed or withdrawn
)

sign_offs = sa.Table(
    "sign_offs",
    metadata,
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("signer", sa.Text, nullable=False),
    sa.Column("notes", sa.JSON, nullable=False),
    sa.Column("result", sa.Text, nullable=False),
    sa.Column("report", sa.LargeBinary, nullable=False),
    sa.Column("opinion", sa.JSON(none_as_null=True)),
    sa.Column("contents", sa.JSON(none_as_null=True)),  # the Report of report/model.py; none before release 1.2.0
    sa.Column("post", sa.Text, nullable=False, server_default=""),
    sa.Column("department", sa.Text, nullable=False, server_default=""),
    sa.Index("ix_sign_offs_times", "case_id", "at"),  # so that an audit reads no PDF
)

acknowledgements = sa.Table(
    "acknowledgements",
    metadata,
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), nullable=False, index=True),
    sa.Column("number", sa.Integer, nullable=False),  # of the report
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("by", sa.Text, nullable=False),
    sa.Column("is_current", sa.Boolean, nullable=False),  # until the patient is transferred
)

# A notice stays with the surgery that it was given to, wherever its case goes.
notices = sa.Table(
    "notices",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("surgery", sa.Text, nullable=False, index=True),
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="SET NULL"), index=True),
    sa.Column("record_id", sa.String(32), nullable=False),
    sa.Column("report_number", sa.Integer),  # of the latest at that time
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("patient_code", sa.Text, nullable=False),
    sa.Column("text", sa.Text, nullable=False),
    sa.Column("acknowledged_at", sa.Double, index=True),
    sa.Column("acknowledged_by", sa.Text),
)

# Apart from `sign_offs`, so that a case's reports are always its present patient's.
withdrawn_reports = sa.Table(
    "withdrawn_reports",
    metadata,
    sa.Column("notice_id", sa.ForeignKey("notices.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), nullable=False, index=True),
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("acknowledged_at", sa.Double),
    sa.Column("acknowledged_by", sa.Text),
    sa.Column("report", sa.LargeBinary, nullable=False),
)

# All that workers have to do: a case's analysis, its traces or its fingerprint, or the site's own reference.
jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("key", sa.String(48), primary_key=True),  # its kind and its case, so that none is queued twice
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE")),
    sa.Column("order", sa.JSON(none_as_null=True)),  # what a reference is to be built from, or where a check lies
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("worker", sa.String(32)),
    sa.Column("started", sa.Double),
    sa.Column("heartbeat", sa.Double),
    sa.Column("failure", sa.Text),
)

# Recordings that were dropped together, and wait for their details. Filing one makes it a case of the same id.
tray = sa.Table(
    "tray",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("owner", sa.Text, nullable=False, index=True),
    sa.Column("created", sa.Double, nullable=False),
    sa.Column("path", sa.Text, nullable=False),
    sa.Column("upload", sa.JSON, nullable=False),
    sa.Column("cells", sa.JSON, nullable=False),
)

mail = sa.Table(
    "mail",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    # It is about a case or a notice.
    sa.Column("case_id", sa.ForeignKey("cases.id", ondelete="CASCADE"), index=True),
    sa.Column("notice_id", sa.ForeignKey("notices.id", ondelete="CASCADE", name="fk_mail_notice"), index=True),
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("due", sa.Double, index=True),  # none once it is sent
    sa.Column("is_held", sa.Boolean, nullable=False, server_default=sa.false()),  # it was refused for good
    sa.Column("failure", sa.Text),
)

# A key never changes, since cases and accounts hold it. The name can.
surgeries = sa.Table(
    "surgeries",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("email", sa.Text, nullable=False),
    sa.Column("disabled", sa.Boolean, nullable=False),
)

# What an administrator has set for the whole site, as one document under each name.
site_documents = sa.Table(
    "site_documents",
    metadata,
    sa.Column("name", sa.String(32), primary_key=True),
    sa.Column("document", sa.JSON, nullable=False),
)

# Every reference that a result was made with, so that an upgrade leaves old cases drawn as they were.
references = sa.Table(
    "reference_files",
    metadata,
    sa.Column("digest", sa.String(32), primary_key=True),
    sa.Column("document", sa.Text, nullable=False),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("role", sa.String(16), nullable=False),
    sa.Column("surgery", sa.Text, nullable=False),
    sa.Column("password_hash", sa.Text, nullable=False),
    sa.Column("token_hash", sa.String(64), unique=True),
    sa.Column("disabled", sa.Boolean, nullable=False),
    sa.Column("full_name", sa.Text, nullable=False, server_default=""),
    sa.Column("post", sa.Text, nullable=False, server_default=""),
    sa.Column("email", sa.Text, nullable=False, server_default=""),
    sa.Column("administers", sa.Boolean, nullable=False, server_default=sa.false()),
)

preferences = sa.Table(
    "preferences",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),  # a reviewer's, who has no account where nobody signs in
    sa.Column("document", sa.JSON, nullable=False),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("key_hash", sa.String(64), primary_key=True),
    sa.Column("name", sa.ForeignKey("users.name", ondelete="CASCADE"), nullable=False),
    sa.Column("last_seen", sa.Double, nullable=False),
)

sign_in_tries = sa.Table(
    "sign_in_tries",
    metadata,
    sa.Column("name_hash", sa.String(64), nullable=False, index=True),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("at", sa.Double, nullable=False),
)

audit = sa.Table(
    "audit",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("at", sa.Double, nullable=False),
    sa.Column("who", sa.Text, nullable=False, index=True),
    sa.Column("action", sa.String(32), nullable=False),
    sa.Column("case_id", sa.String(32), nullable=False, index=True),
    sa.Column("about", sa.Text, nullable=False, server_default=""),  # never a patient
)

# No backup holds these.
TRANSIENT = (sessions, sign_in_tries, shown_rows)
