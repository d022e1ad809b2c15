import os

import pytest


def need(present, reason):
    """Skip a test whose outside program is absent. CI installs them all, so there it fails instead."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return present
