"""Seals get a kind, so that they can cover more than minutes and entries."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("seals", sa.Column("kind", sa.Text))
    rosters = sa.text("kind = 'roster'")
    op.create_index("seals_of_rosters", "seals", ["site_key", "number"], sqlite_where=rosters, postgresql_where=rosters)
