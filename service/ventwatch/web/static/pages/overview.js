import { address, devicePath, get, here } from "../lib/api.js";
import { drawTrend } from "../components/chart.js";
import { el, fill, heading, load, table } from "../lib/dom.js";
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { daysBefore, judgedTime } from "../components/judged-time.js";
import { panel } from "../components/tables.js";
import { every, main, now, startWith, watch } from "../components/shell.js";
import { createTile } from "../components/tile.js";

const DEVICES_ON_A_PAGE = 24, TREND_MILLISECONDS = 6 * 3600000;

function start(page) {
  const tiles = new Map(page.items.map((device) => [device.id, Object.keys(device.checks).map((name) => createTile(device, name, true))]));
  const trends = new Map(), log = panel(), judged = panel();
  fill(main,
    el([...tiles.values()].flat().length <= 4 ? "div.tiles.few" : "div.tiles", {}, [...tiles.values()].flat().map((tile) => tile.node)),
    el("p.soft", {}, tiles.size ? "Trends cover six hours, in the site's time. Thin line: reading. Thick: average. Dashed: limit. " : "The plant file has no device.",
      page.next && el("a", { href: address("/", { after: page.items.at(-1).id }) }, "More devices")),
    heading("h2", "Latest excursions", el("a", { href: address("/excursions") }, "All excursions")), log, judged);

  watch([...tiles.keys()], (snapshot) => {
    for (const device of snapshot.devices) for (const tile of tiles.get(device.id)) tile.show(device, snapshot.alarms, now());
  });
  every(20, async () => {
    await load(log, async () => table(EXCURSION_COLUMNS, (await get("/excursions", { order: "newest", limit: 5 })).items, "No excursion is on record, in the time that was judged."));
    for (const id of tiles.keys()) trends.set(id, await get(`${devicePath(id)}/trend`, { from: new Date(now() - TREND_MILLISECONDS).toISOString() }));
  });
  every(60, () => load(judged, () => judgedTime("in the last 24 hours", { from: daysBefore(now(), 1) })));
  // Charts are drawn on their own beat, so that figures never wait for them.
  every(1, async () => {
    for (const device of page.items.filter(({ id }) => trends.has(id) && !document.hidden)) {
      for (const { chart, name, live } of tiles.get(device.id)) {
        drawTrend(chart, { trend: trends.get(device.id), name, live, averaging: device.averaging, from: now() - TREND_MILLISECONDS, to: now() });
        await new Promise((resume) => setTimeout(resume));
      }
    }
  });
}

startWith(() => get("/devices", { limit: DEVICES_ON_A_PAGE, after: here.get("after") }), start);
