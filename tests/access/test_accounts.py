"""A site keeps an admin, nobody is replaced by accident, and names ignore case."""

import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.databases import assert_verifies, every_database
from tests.support.live import START, polled_plant
from tests.support.records import DIP
from tests.support.served import PASSWORD, served
from ventwatch.access import accounts
from ventwatch.errors import ConflictError
from ventwatch.store import credentials
from ventwatch.store.credentials import Credential
from ventwatch.store.entries import Author

PLANT = polled_plant((DIP / "plant.toml").read_text())
AUTHOR = Author("a test", "set-up", START)
OTHER_PASSWORD = "another long password"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
async def live(running):
    async with running(PLANT, lambda *_: 800) as live:
        yield live


def users(db):
    with db.reading("riverside") as tx:
        return {user.name: user.role for user in credentials.read(tx, kind="user")}


def set_user(live, name, role, password=PASSWORD, **more):
    return live.client.post("/api/v1/accounts/users", json={"name": name, "role": role, "password": password} | more)


def remove(live, name):
    return live.client.post("/api/v1/accounts/remove", json={"kind": "user", "name": name})


async def sign_in(live, name, password=PASSWORD):
    return (await live.client.post("/sign-in", json={"name": name, "password": password})).status_code


async def test_the_only_admin_stays_until_there_is_another(live, db, ventwatch, db_target, monkeypatch):
    await set_user(live, "pat", "admin")
    for reply in (await remove(live, "pat"), await set_user(live, "PAT", "engineer")):
        assert (reply.status_code, "'pat' is the only admin" in reply.text) == (409, True)
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    for command, *flags in (["remove"], ["add", "--role", "viewer"]):
        outcome = ventwatch("user", command, DIP / "plant.toml", "pat", *flags, "--db", db_target)
        assert (outcome.status, "first make someone else an admin" in outcome.err) == (2, True)
    assert (await set_user(live, "pat", "admin", OTHER_PASSWORD)).status_code == 204
    assert users(db) == {"pat": "admin"}

    await set_user(live, "sam", "admin")
    assert (await remove(live, "Pat")).status_code == 204
    assert users(db) == {"sam": "admin"}


@every_database
def test_of_two_admins_who_remove_each_other_at_once_one_stays(db, monkeypatch):
    db.add_site("riverside")
    for name in ("pat", "sam"):
        accounts.set_user(db, "riverside", name, "admin", PASSWORD, AUTHOR)
    remove_rows, arrivals, both_have_checked = credentials.remove, [], threading.Event()

    def remove_when_both_have_checked(tx, old):
        arrivals.append(old)
        if len(arrivals) == 2:
            both_have_checked.set()
        both_have_checked.wait(0.3)
        remove_rows(tx, old)

    monkeypatch.setattr(credentials, "remove", remove_when_both_have_checked)
    with ThreadPoolExecutor() as pool:
        removals = [pool.submit(accounts.remove, db, "riverside", "user", name, AUTHOR) for name in ("pat", "sam")]
    assert {type(removal.exception()) for removal in removals} == {ConflictError, type(None)}
    assert list(users(db).values()) == ["admin"]


async def test_a_name_is_one_user_in_any_case_and_a_script_can_still_reset_it(live, db):
    await set_user(live, "Zoë", "viewer")
    refusal = await set_user(live, "ZOË", "operator", OTHER_PASSWORD, replace=False)
    assert (refusal.status_code, "already a user 'Zoë'" in refusal.text) == (409, True)
    assert await sign_in(live, "zoe\u0308") == 204
    assert (await set_user(live, "ZOË", "operator", OTHER_PASSWORD)).status_code == 204
    assert (users(db), await sign_in(live, "zoë", OTHER_PASSWORD)) == ({"Zoë": "operator"}, 204)
    guesses = [await sign_in(live, name) for name in ("zoë", "Zoë", "zOë", "zoË", "ZOë", "ZOË")]
    assert guesses == [401] * 5 + [429]


async def test_an_older_record_with_pat_in_two_cases_lets_both_in(live, db):
    logins = {"Pat": PASSWORD, "pat": OTHER_PASSWORD}
    with db.writing("riverside") as tx:
        for name, password in logins.items():
            credentials.add(tx, [Credential(name, "user", name, "viewer", accounts.hasher().hash(password), START)])
    assert [await sign_in(live, name, password) for name, password in logins.items()] == [204, 204]
    assert await sign_in(live, "Pat", OTHER_PASSWORD) == 401
    for reply in (await remove(live, "PAT"), await set_user(live, "PAT", "viewer")):
        assert (reply.status_code, "could be the user 'Pat' or 'pat'" in reply.text) == (409, True)
    await set_user(live, "pat", "operator")
    assert users(db) == {"Pat": "viewer", "pat": "operator"}
    await remove(live, "Pat")
    assert users(db) == {"pat": "operator"}
    assert_verifies(db)


def test_user_add_asks_before_replacing_only_at_a_terminal(db, db_target, ventwatch, monkeypatch):
    monkeypatch.setattr("getpass.getpass", lambda *_, **__: PASSWORD)

    def add(name, role, typed):
        monkeypatch.setattr("sys.stdin", typed)
        return ventwatch("user", "add", DIP / "plant.toml", name, "--role", role, "--db", db_target)

    assert add("pat", "viewer", Terminal()).status == 0
    declined = add("Pat", "operator", Terminal("\n"))
    assert (declined.status, "pat (viewer) exists" in declined.err, users(db)) == (1, True, {"pat": "viewer"})
    assert (add("Pat", "operator", Terminal("y\n")).status, users(db)) == (0, {"pat": "operator"})
    scripted = add("pat", "engineer", io.StringIO(f"{PASSWORD}\n"))
    assert (scripted.status, "were replaced" in scripted.err, users(db)) == (0, True, {"pat": "engineer"})


def test_the_console_asks_before_replacing_and_keeps_its_admin(running, page, db):
    with served(running, PLANT, lambda *_: 800) as service:
        accounts.set_user(db, "riverside", "pat", "viewer", PASSWORD, AUTHOR)
        service.sign_in(page, "admin", "/access")
        dialog = page.get_by_role("dialog")
        page.get_by_role("button", name="Add or reset a user").click()
        dialog.get_by_label("Name").fill("Pat ")
        dialog.get_by_label("Role").select_option("operator")
        dialog.get_by_label("Password").fill(OTHER_PASSWORD)
        dialog.get_by_role("button", name="Save").click()
        expect(dialog).to_contain_text("There is already a user pat, with the role viewer")
        assert users(db)["pat"] == "viewer"
        assert_sound(page)
        dialog.get_by_role("button", name="Replace pat").click()
        expect(dialog).to_contain_text("pat was replaced")
        assert users(db)["pat"] == "operator"
        dialog.get_by_role("button", name="Close").click()

        page.expected_errors.append("status of 409")
        page.get_by_role("button", name="Remove admin").click()
        dialog.get_by_role("button", name="Remove").click()
        expect(dialog).to_contain_text("is the only admin who can sign in")
