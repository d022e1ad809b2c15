"""The manual's example prints what the manual says."""

import re
import shlex

from tests.support.cases import ROOT

PAGE = (ROOT / "docs" / "emissions.md").read_text()


def test_the_command_prints_the_manuals_tables(ventwatch, monkeypatch):
    monkeypatch.chdir(ROOT)
    [command] = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    [shown] = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    printed = ventwatch(*shlex.split(command.replace("\\\n", ""))[1:]).out
    assert [line.rstrip() for line in printed.splitlines() if "─" not in line] == shown.splitlines()
