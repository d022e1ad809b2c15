import asyncio
import gc
import itertools
import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest_plugins = [
    "tests.support.cli",
    "tests.support.databases",
    "tests.support.live",
    "tests.support.editing",
    "tests.support.processes",
    "tests.support.breaches",
    "tests.support.browser",
    "tests.support.shortcuts",
    "tests.support.tiers",
]

_WITHOUT_ALARMS = {
    "test_api",
    "test_changeover",
    "test_checks_in_force",
    "test_cohorts",
    "test_compliance",
    "test_import",
    "test_late_facts",
    "test_live_path",
    "test_over_range_runs",
    "test_previews",
    "test_random_checks",
    "test_retention",
    "test_trend_cache",
    "test_unattended",
}


def pytest_collection_finish():
    """Otherwise every full collection of garbage goes over all the modules and tests again, and often."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _no_database_from_the_environment(monkeypatch):
    monkeypatch.delenv("VENTWATCH_DB", raising=False)


@pytest.fixture(autouse=True)
def _alarms_only_as_often_as_polls(request, monkeypatch):
    """Where alarms are not the subject. Between polls they take most of the time of a simulated day."""
    if request.path.parent.name in ("compliance", "history", "record", "reports") or request.path.stem in (
        "test_live_path",
        "test_api",
        "test_unattended",
        "test_store_and_forward",
        "test_random_checks",
        "test_several_checks",
    ):
        monkeypatch.setattr("ventwatch.collector.service._LONGEST_ALARM_GAP_SECONDS", 30)


@pytest.fixture(autouse=True)
def _alarms_at_every_tenth_turn(request, monkeypatch):
    """In tests that simulate many hours and look at no alarm."""
    if request.path.stem in _WITHOUT_ALARMS:
        from ventwatch.collector.service import Collector

        update, turns = Collector._update_alarms, itertools.count()
        monkeypatch.setattr(Collector, "_update_alarms", lambda collector: next(turns) % 10 or update(collector))


@pytest.fixture(autouse=True)
def _watches_look_seldom(request, monkeypatch):
    """Where they are not the subject. They take most of the time of a simulated day."""
    if request.path.stem != "test_stale_files":
        monkeypatch.setattr("ventwatch.collector.watches.file_watch._ROUND_SECONDS", 3600)
    if request.path.parent.name in ("collector", "history", "record", "editing") or request.path.stem in (
        "test_scenarios",
        "test_random_checks",
        "test_api",
    ):
        monkeypatch.setattr("ventwatch.collector.watches.breach_watch._ROUND_SECONDS", 3600)
        monkeypatch.setattr("ventwatch.collector.watches.emission_watch._ROUND_SECONDS", 3600)
        monkeypatch.setattr("ventwatch.collector.watches.downtime_watch._ROUND_SECONDS", 3600)
    if request.path.stem in ("test_removing_a_device", "test_review", "test_review_of_the_past"):
        monkeypatch.setattr("ventwatch.editing.reloading._LOOK_SECONDS", 600)


def _open_sockets():
    found = set()
    for name in os.listdir("/proc/self/fd") if os.path.isdir("/proc/self/fd") else ():  # noqa: PTH208, PTH112
        try:
            found.add(os.readlink(f"/proc/self/fd/{name}"))  # noqa: PTH115
        except OSError:
            continue
    return {target for target in found if target.startswith("socket:")}


@pytest.fixture
async def no_leaks():
    """Fails a test that leaves a task running or a socket open."""
    tasks, sockets = asyncio.all_tasks(), _open_sockets()
    yield
    await asyncio.sleep(0.05)
    assert asyncio.all_tasks() - tasks - {asyncio.current_task()} == set()
    assert _open_sockets() <= sockets
