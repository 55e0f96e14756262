"""What the list of cases is searched, sorted and ordered by; and mail that waits for an administrator."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    # No release has asked for the onset yet, so no stored case is acute.
    op.add_column("cases", sa.Column("acute", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("mail", sa.Column("is_held", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_table(
        "shown_rows",
        sa.Column("case_id", sa.String(32), sa.ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("stamp", sa.Text, nullable=False),
        sa.Column("words", sa.Text, nullable=False),
        sa.Column("result", sa.Text),
        sa.Column("score", sa.Integer),
        sa.Column("status", sa.Text, nullable=False),
    )
