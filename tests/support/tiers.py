"""`--quick` leaves the slow tests for `make test-slow`, and a run ends by saying what it skipped."""

from collections import Counter

import pytest

_SLOW = "`make test-slow` runs them"
_SERVERS = {"plain", "timescale"}


def mostly_slow(cases, quick, in_ci=None):
    """Parameters of which `make test` runs only the first few. Any after the first `in_ci` are left for `make soak`."""

    def marks(place):
        if place < quick:
            return ()
        return pytest.mark.slow if in_ci is None or place < in_ci else pytest.mark.soak

    return [pytest.param(case, marks=marks(place)) for place, case in enumerate(cases)]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the slow tests")


def _why_slow(item):
    parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
    if "page" in item.fixturenames and not item.get_closest_marker("quick"):
        return "in a browser"
    if any(value in _SERVERS for value in parameters if isinstance(value, str)):
        return "on PostgreSQL or TimescaleDB"
    return "that take long" if item.get_closest_marker("slow") else None


def pytest_itemcollected(item):
    """Drivers' tests mostly wait on sockets. One worker takes them all, so that the others keep the cores busy."""
    is_waiting = item.path.parent.name == "drivers" and not item.get_closest_marker("xdist_group")
    if is_waiting and item.config.getoption("--quick"):
        item.add_marker(pytest.mark.xdist_group("drivers"))


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(config, items):
    for item in items:
        if why := _why_slow(item):
            item.add_marker(pytest.mark.slow)
            if config.getoption("--quick"):
                item.add_marker(pytest.mark.skip(f"{why}: {_SLOW}"))


def pytest_terminal_summary(terminalreporter, config):
    skipped = terminalreporter.stats.get("skipped", ())
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:5} {reason}")
    if config.getoption("--quick"):
        terminalreporter.line("`.ci/run` installs what any of these needs, and runs them all (Debian, as root).")
