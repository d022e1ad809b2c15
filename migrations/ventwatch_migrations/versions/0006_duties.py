"""No table changes. An earlier release would report no breach for a missed duty, so it must refuse."""

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    pass
