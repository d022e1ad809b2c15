"""From a change in a register to its text in Chromium, with 20 consoles open and reports being made throughout."""

import asyncio
import random
import shutil
import time

import httpx2
import numpy as np
from playwright.async_api import async_playwright

from tests.benchmarks.instruments import serve_modbus
from tests.benchmarks.measuring import Figure, modbus_plant, service
from tests.benchmarks.years import fill, last_half_year

CONSOLES, DEVICES, FIRST_VALUE, CHANGES = 20, 10, 200, 600
WATCH = """() => {
  window.seen = {};
  new MutationObserver(() => {
    for (const node of document.querySelectorAll(".reading")) seen[node.textContent] ??= Date.now();
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
}"""


async def measure(folder):
    values, plant, db = np.full(DEVICES, 150, ">f4"), folder / "plant.toml", folder / "record.db"
    server = await serve_modbus(values.tobytes)
    plant.write_text(modbus_plant(server.sockets[0].getsockname()[1], DEVICES, baseline=100))
    fill(plant, str(db), days=400, level=150)
    starting = service(plant, "--db", db)
    running, reports, changed = await asyncio.to_thread(starting.__enter__), 0, {}

    async def keep_reporting():
        nonlocal reports
        while True:
            reply = await asyncio.to_thread(running.client.get, "/api/v1/report", params=last_half_year(), timeout=600)
            reports += reply.raise_for_status().is_success

    async def be_a_console(number):
        """What the overview asks for. Twenty browsers would measure this computer, and not the service."""
        lists_at = time.monotonic() + number
        async with client.stream("GET", "/api/v1/live", params={"all": True}) as events:
            async for _ in events.aiter_lines():
                if time.monotonic() > lists_at:
                    lists_at += 20
                    (await client.get("/api/v1/excursions", params={"order": "newest", "limit": 5})).raise_for_status()

    login = {"Authorization": f"Bearer {running.token}"}
    client = httpx2.AsyncClient(base_url=running.url, headers=login, trust_env=False, timeout=60)
    try:
        async with client, async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = await browser.new_page(extra_http_headers=login)
            await page.goto(running.url)
            await page.wait_for_function(f"() => document.querySelectorAll('.margin-bar').length == {DEVICES}")
            await page.evaluate(WATCH)
            consoles = [asyncio.create_task(be_a_console(number)) for number in range(1, CONSOLES)]
            reporting, chance = asyncio.create_task(keep_reporting()), random.Random(1)
            for number in range(CHANGES):
                await asyncio.sleep(chance.uniform(0.15, 0.25))
                values[number % DEVICES], changed[str(FIRST_VALUE + number)] = FIRST_VALUE + number, time.time()
            await asyncio.sleep(3)
            seen = await page.evaluate("seen")
            for task in (reporting, *consoles):
                assert not task.done(), task
                task.cancel()
    finally:
        await asyncio.to_thread(starting.__exit__, None, None, None)
        server.close()
    return [seen.get(value, np.inf) - 1000 * at for value, at in changed.items()], reports


def run(folder):
    delays, reports = asyncio.run(measure(folder))
    detail = f"median {np.median(delays):.0f} ms; {len(delays)} changes; {reports} reports"
    yield Figure(
        "register to browser at 1 s polls, p99", np.percentile(delays, 99, method="higher"), "ms", 1100, detail
    )
