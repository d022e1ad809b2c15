"""No table changes. An earlier release would ignore formulas and cycles and judge wrongly, so it must refuse."""

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    pass
