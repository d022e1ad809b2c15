"""The first format of the record."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _reference(name: str, table: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(f"{table}.key"), nullable=False)


def _key() -> sa.Column[int]:
    return sa.Column("key", sa.Integer, primary_key=True)


def _alarm_state() -> list[sa.Column[Any]]:
    return [
        *_required(sa.Text, "kind"),
        sa.Column("device", sa.Text),
        *_required(sa.Text, "subject", "priority", "message", "state"),
        *_required(sa.Boolean, "active"),
        *_required(sa.BigInteger, "raised_micros"),
        sa.Column("shelved_until_micros", sa.BigInteger),
    ]


def _site_table(name: str, key: sa.Column[Any], *columns: sa.Column[Any], **options: Any) -> None:
    primary_key = sa.PrimaryKeyConstraint("site_key", key.name)
    op.create_table(name, _reference("site_key", "sites"), key, *columns, primary_key, **options)


def upgrade() -> None:
    op.create_table(
        "sites",
        _key(),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        *_required(sa.Integer, "last_entry"),
        *_required(sa.BigInteger, "last_serial"),
        sa.Column("polled_end", sa.Integer),
        *_required(sa.Integer, "last_source", "last_seal"),
        *_required(sa.LargeBinary, "head"),
    )
    op.create_table(
        "devices",
        _key(),
        _reference("site_key", "sites"),
        *_required(sa.Text, "id"),
        sa.Column("polled_start", sa.Integer),
        sa.Column("polled_end", sa.Integer),
        sa.UniqueConstraint("site_key", "id", name="devices_by_id"),
    )
    op.create_table(
        "channels",
        _key(),
        _reference("site_key", "sites"),
        _reference("device_key", "devices"),
        *_required(sa.Text, "role", "unit"),
        sa.UniqueConstraint("device_key", "role", "unit", name="channels_by_name"),
    )
    op.create_table(
        "entries",
        _reference("site_key", "sites"),
        *_required(sa.Integer, "number"),
        *_required(sa.Text, "kind"),
        sa.Column("device", sa.Text),
        *_required(sa.BigInteger, "recorded_micros"),
        *_required(sa.Text, "who", "why"),
        sa.Column("replaces", sa.Integer),
        *_required(sa.Text, "body"),
        sa.PrimaryKeyConstraint("site_key", "number"),
        sa.Index("entries_by_device", "site_key", "device", "number"),
    )
    op.create_table("sample_groups", _key(), _reference("site_key", "sites"))
    op.create_table(
        "sample_slots",
        _reference("group_key", "sample_groups"),
        *_required(sa.SmallInteger, "position"),
        _reference("site_key", "sites"),
        _reference("channel_key", "channels"),
        sa.PrimaryKeyConstraint("group_key", "position"),
        sa.Index("sample_slots_by_channel", "channel_key"),
    )
    op.create_table(
        "samples",
        *_required(sa.Integer, "group_key"),
        *_required(sa.BigInteger, "micros", "serial"),
        *_required(sa.Integer, "site_key", "source"),
        *_required(sa.LargeBinary, "readings", "qualities"),
        sa.Column("codes", sa.LargeBinary),
        sa.PrimaryKeyConstraint("group_key", "micros", "serial"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "minutes",
        *_required(sa.Integer, "channel_key", "minute", "source", "site_key"),
        *(sa.Column(name, sa.BigInteger) for name in ("mean", "low", "high")),
        *_required(sa.Integer, "count"),
        *_required(sa.SmallInteger, "quality"),
        *_required(sa.Integer, "hold"),
        sa.PrimaryKeyConstraint("channel_key", "minute", "source"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "excursions",
        sa.Column("id", sa.Text, primary_key=True),
        _reference("site_key", "sites"),
        *_required(sa.Text, "device", "check_name", "test", "unit"),
        *_required(sa.BigInteger, "limit_value"),
        *_required(sa.Integer, "start_minute", "detected_minute", "end_minute"),
        sa.Column("closed_minute", sa.Integer),
        *_required(sa.BigInteger, "worst"),
        *_required(sa.Integer, "periods", "minutes"),
        *_required(sa.Text, "spans"),
        sa.Column("superseded_by_entry", sa.Integer),
        *_required(sa.Text, "predecessors"),
        sa.Index("excursions_by_device", "site_key", "device", "check_name", "detected_minute"),
    )
    _site_table(
        "seals",
        *_required(sa.Integer, "number"),
        sa.Column("source", sa.Integer),
        sa.Column("device", sa.Text),
        *_required(sa.Integer, "first", "stop"),
        *_required(sa.LargeBinary, "locator", "digest"),
        sqlite_with_rowid=False,
    )
    _site_table("staged_imports", *_required(sa.Integer, "source"), *_required(sa.BigInteger, "began_micros"))
    _site_table("alarms", *_required(sa.Text, "id"), *_alarm_state())
    _site_table(
        "alarm_journal",
        *_required(sa.Integer, "number"),
        *_required(sa.BigInteger, "micros"),
        *_required(sa.Text, "event"),
        sa.Column("who", sa.Text),
        sa.Column("reason", sa.Text),
        *_alarm_state(),
    )
    _site_table("forwarded", *_required(sa.Text, "run"), *_required(sa.BigInteger, "sequence"))
    op.create_table("buffer_runs", _key(), *_required(sa.Text, "id", "description"))
    op.create_table(
        "buffer_batches",
        *_required(sa.Integer, "run_key"),
        *_required(sa.BigInteger, "sequence"),
        *_required(sa.LargeBinary, "content"),
        sa.PrimaryKeyConstraint("run_key", "sequence"),
    )
    op.create_table(
        "days",
        _reference("device_key", "devices"),
        *_required(sa.Integer, "day"),
        _reference("site_key", "sites"),
        *_required(sa.Integer, "entry"),
        *_required(sa.LargeBinary, "hours"),
        sa.PrimaryKeyConstraint("device_key", "day"),
    )
    _site_table(
        "credentials",
        *_required(sa.Text, "id", "kind", "name", "role", "secret_hash"),
        *_required(sa.BigInteger, "created_micros"),
    )
    op.create_table(
        "sessions",
        sa.Column("digest", sa.Text, primary_key=True),
        *_required(sa.Text, "credential"),
        *_required(sa.BigInteger, "used_micros"),
    )
    op.create_table(
        "outbox",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Text, "site_id", "route", "title", "body"),
        *_required(sa.BigInteger, "created_micros"),
        sa.Column("sent_micros", sa.BigInteger),
    )
    op.create_table(
        "report_files",
        _reference("site_key", "sites"),
        *_required(sa.Integer, "entry"),
        *_required(sa.Text, "format"),
        *_required(sa.LargeBinary, "content"),
        sa.PrimaryKeyConstraint("site_key", "entry", "format"),
    )
