"""What goes with a reviewer from case to case."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "preferences", sa.Column("name", sa.Text, primary_key=True), sa.Column("document", sa.JSON, nullable=False)
    )
