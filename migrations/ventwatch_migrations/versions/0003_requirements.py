"""Excursions get a requirement, and cached days a list of their columns."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("excursions", sa.Column("requirement", sa.Text, nullable=False, server_default="bbb"))
    op.add_column("days", sa.Column("columns", sa.Text))
