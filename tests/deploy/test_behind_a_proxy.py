"""One service, behind the real nginx with the shipped configuration and with those that plants make of it."""

import html
import json
import re
import urllib.error
import urllib.request
from types import SimpleNamespace

import httpx2
import pytest

from tests.support.certificates import write_certificate
from tests.support.nginx import nginx
from tests.support.processes import Service, create_token
from tests.support.records import DIP

pytestmark = pytest.mark.slow
PASSWORD = "correct horse battery"
PAT = {"name": "pat", "password": PASSWORD}
HOST = "proxy_set_header Host $http_host;"
PUBLIC_URL = "https://plant.example"
TOKENS, NEW_TOKEN = "/api/v1/accounts/tokens", {"name": "historian", "role": "viewer"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proxied")
    plant = folder / "plant.toml"
    plant.write_text((DIP / "plant.toml").read_text())
    trust = write_certificate(folder)
    (folder / "passwords").write_text("gate:{PLAIN}keeper\n")
    changes = {
        "shipped": {},
        "basic": {HOST: f'{HOST} auth_basic "plant"; auth_basic_user_file {folder}/passwords;'},
        "single sign-on": {HOST: f'{HOST} proxy_set_header Authorization "Bearer head.claims.signature";'},
        "host replaced": {HOST: ""},
        "host forwarded": {HOST: "proxy_set_header X-Forwarded-Host $http_host;"},
        "forwarded with no port": {HOST: f"{HOST} proxy_set_header X-Forwarded-Host $host;"},
    }
    admin = create_token(plant)
    service = Service(["setup", plant, "--url", PUBLIC_URL], folder / "service.log")
    try:
        service.wait_until_up(admin)
        service.client.post("/api/v1/accounts/users", json=PAT | {"role": "admin"}).raise_for_status()
        viewer = service.client.post(TOKENS, json=NEW_TOKEN).json()["token"]
        with nginx(folder, service.url, changes) as urls:
            yield SimpleNamespace(service=service, urls=urls, trust=trust, tokens={"admin": admin, "viewer": viewer})
    finally:
        service.stop(kill=True)
    assert "Traceback" not in service.output


def browser(site, proxy, origin=None):
    """One that sends no Sec-Fetch-Site, as none does over plain HTTP."""
    return httpx2.Client(
        base_url=site.urls[proxy],
        verify=site.trust,
        trust_env=False,
        timeout=60,
        headers={"Origin": origin or site.urls[proxy]},
        auth=("gate", "keeper") if proxy == "basic" else None,
    )


@pytest.mark.parametrize("proxy", ["shipped", "basic", "single sign-on", "host forwarded", "forwarded with no port"])
def test_a_person_signs_in_and_makes_a_change_and_another_site_cannot(site, proxy):
    with browser(site, proxy) as client:
        assert client.get("/", headers={"Accept": "text/html"}).status_code == 303
        assert client.post("/sign-in", json=PAT, headers={"Origin": "https://other.example"}).status_code == 403
        assert client.post("/sign-in", json=PAT).status_code == 204
        page = client.get("/", headers={"Accept": "text/html"})
        assert page.status_code == 200
        csrf = {"X-CSRF-Token": json.loads(html.unescape(re.search("data-settings='(.*?)'", page.text)[1]))["csrf"]}
        for headers, status in (
            ({}, 403),
            (csrf | {"Origin": "https://other.example"}, 403),
            (csrf | {"Origin": "null"}, 403),
            (csrf | {"Sec-Fetch-Site": "cross-site"}, 403),
            (csrf, 201),
        ):
            assert client.post(TOKENS, json=NEW_TOKEN, headers=headers).status_code == status
        assert client.get("/api/v1/entries?limit=1").json()["next"].startswith(f"{site.urls[proxy]}/api/v1/entries")


def test_a_proxy_that_drops_the_host_is_named_as_the_cause_unless_its_address_was_given(site):
    with browser(site, "host replaced") as client:
        refusal = client.post("/sign-in", json=PAT)
        assert (refusal.status_code, "must pass on the browser's Host header" in refusal.text) == (403, True)
        assert site.urls["host replaced"] in refusal.text
    with browser(site, "host replaced", origin=PUBLIC_URL) as client:
        assert client.post("/sign-in", json=PAT).status_code == 204


REFUSED_UPLOADS = [
    ("nobody", "/api/v1/imports", 401, "sign in, or send a valid bearer token"),
    ("viewer", "/api/v1/imports", 403, "this needs the role engineer"),
    ("admin", "/api/v1/attachments?entry=1&name=a&why=b", 413, "at most 25 MB"),
]


@pytest.mark.parametrize(("role", "path", "status", "words"), REFUSED_UPLOADS)
def test_a_refused_upload_gets_its_own_message(site, role, path, status, words):
    headers, body = {"Authorization": f"Bearer {site.tokens.get(role, 'wrong')}"}, bytes(40 * 2**20)
    with browser(site, "shipped") as client:
        for content in (body, body, body, iter([body])):  # the last is sent with no length
            reply = client.post(path, content=content, headers=headers)
            assert (reply.status_code, words in reply.text) == (status, True)

    # With no proxy too, for a script that asks for its connection to be closed.
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError) as refusal:
        opener.open(urllib.request.Request(site.service.url + path, body, headers))
    with refusal.value as reply:
        assert (reply.code, words in reply.read().decode()) == (status, True)


def test_the_live_stream_comes_through_as_it_is_made(site):
    headers = {"Authorization": f"Bearer {site.tokens['viewer']}"}
    with browser(site, "shipped") as client, client.stream("GET", "/api/v1/live", headers=headers) as reply:
        assert next(reply.iter_lines()) == "retry: 2000"
