import pytest

from tests.support.receivers import mail_receiver, web_receiver


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with web_receiver() as server:
        yield server


@pytest.fixture
def mailbox():
    with mail_receiver() as server:
        yield server
