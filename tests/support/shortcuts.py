"""Spares tests the costs that they are not about: slow password hashes, waiting for the disk, and starting Python.

A test that is about one of these is marked `as_shipped`. A service that runs as a process of its own is always so.
"""

import pytest
from argon2 import profiles
from pwdlib import PasswordHash
from pwdlib.hashers.argon2 import Argon2Hasher

from tests.support.forked_jobs import forked_worker
from ventwatch.access import accounts
from ventwatch.store import connecting

_prepare_sqlite = connecting._prepare_sqlite


def _cheap_hasher():
    cheapest = profiles.CHEAPEST
    return PasswordHash([Argon2Hasher(cheapest.time_cost, cheapest.memory_cost, cheapest.parallelism)])


def _prepare_without_syncing(connection, record):
    _prepare_sqlite(connection, record)
    connection.execute("PRAGMA synchronous = OFF")


@pytest.fixture(autouse=True)
def _shortcuts(request, monkeypatch):
    accounts.hasher.cache_clear()
    if request.node.get_closest_marker("as_shipped"):
        return
    monkeypatch.setattr(PasswordHash, "recommended", _cheap_hasher)
    monkeypatch.setattr(connecting, "_prepare_sqlite", _prepare_without_syncing)
    monkeypatch.setattr("ventwatch.jobs.running._started", forked_worker)
