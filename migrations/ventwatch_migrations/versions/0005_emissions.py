"""A cache of which minutes earned control credit. An earlier release would ignore usage, so it must refuse."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "standings",
        sa.Column("device_key", sa.Integer, sa.ForeignKey("devices.key"), primary_key=True, autoincrement=False),
        sa.Column("site_key", sa.Integer, sa.ForeignKey("sites.key"), nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
