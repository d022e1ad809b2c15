"""How soon the overview of 100 devices shows every check to a browser with an empty cache, and what it loads."""

import asyncio
import shutil

import numpy as np
from playwright.async_api import async_playwright

from tests.benchmarks.instruments import serve_modbus
from tests.benchmarks.measuring import Figure, modbus_plant, service
from tests.benchmarks.years import fill

DEVICES, VISITS = 100, 9
WATCH = f"""
new MutationObserver(() => {{
  if (document.querySelectorAll(".margin-bar").length === {DEVICES}) {{
    requestAnimationFrame(() => setTimeout(() => window.usableAt ??= performance.now()));
  }}
}}).observe(document, {{ subtree: true, childList: true }});
"""
# A stream that is still open has no entry here, so its first event is counted apart.
LOADED = """() => ["navigation", "resource"].flatMap((type) => performance.getEntriesByType(type))
  .reduce((sum, entry) => sum + entry.transferSize, 0)"""


async def visit(browser, running):
    page = await browser.new_page(extra_http_headers={"Authorization": f"Bearer {running.token}"})
    await page.add_init_script(WATCH)
    await page.goto(running.url)
    await page.wait_for_function("() => window.usableAt && !document.querySelector('.loading')")
    figures = await page.evaluate("usableAt"), await page.evaluate(LOADED)
    await page.close()
    return figures


async def measure(folder):
    values, plant, db = np.full(DEVICES, 150, ">f4"), folder / "plant.toml", folder / "record.db"
    server = await serve_modbus(values.tobytes)
    plant.write_text(modbus_plant(server.sockets[0].getsockname()[1], DEVICES, baseline=100))
    fill(plant, str(db), days=3, level=150)
    starting = service(plant, "--db", db)
    running = await asyncio.to_thread(starting.__enter__)
    try:
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
            visits = [await visit(browser, running) for _ in range(VISITS)]
        event = await asyncio.to_thread(running.client.get, "/api/v1/live", params={"all": True, "events": 1})
    finally:
        await asyncio.to_thread(starting.__exit__, None, None, None)
        server.close()
    return np.array(visits), len(event.content)


def run(folder):
    visits, event_bytes = asyncio.run(measure(folder))
    times, sizes = visits.T
    yield Figure("overview of 100 devices usable, median", np.median(times), "ms", 1000, f"worst {times.max():.0f} ms")
    detail = f"with the stream's first event, of {event_bytes / 1000:.0f} KB"
    yield Figure("overview of 100 devices loads", (sizes.max() + event_bytes) / 1000, "KB", 500, detail)
