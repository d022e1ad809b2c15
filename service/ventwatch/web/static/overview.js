import { devicePath, get } from "./api.js";
import { drawTrend } from "./chart.js";
import { byId, el } from "./dom.js";
import { exact, figure, figureBeside, siteTime, symbol, words } from "./format.js";

const DEVICES_ON_A_PAGE = 12, LOG_ROWS = 50, LIVE_MILLISECONDS = 600000, RELOAD_MILLISECONDS = 20000;
const STATES = {
  ok: ["Within limit", ""], excursion: ["▲ Excursion", ".high"], filling: ["Gathering 3 hours", ""],
  insufficient_data: ["◆ Too little data", ".medium"], no_baseline: ["◆ No baseline", ".medium"],
};
const cards = new Map();
let spanMinutes = 720, loadedAt = 0, heardAt = Date.now();

function cardFor(device) {
  if (!cards.has(device.id)) {
    const checks = Object.fromEntries(Object.keys(device.checks).map((name) =>
      [name, { figures: el("div"), chart: el("div.chart"), live: [] }]));
    const card = { title: el("h2"), notes: el("div.soft"), checks };
    const rows = Object.values(checks).map((check) => el("div.check", {}, check.figures, check.chart));
    byId("devices").append(el("section.panel", { ariaLabel: device.name }, card.title, rows, card.notes));
    cards.set(device.id, card);
  }
  return cards.get(device.id);
}

function figures(name, check) {
  const [label, tone] = STATES[check.state];
  const provisional = check.average === null && check.provisional_average !== null;
  return [
    el("div.heading", {}, el("strong", {}, `${words(name)}, ${symbol(check.unit)}`), el(`span.state${tone}`, {}, label)),
    el("dl.figures", {},
      el("dt", {}, "Reading"), el("dd.reading", {}, figure(check.reading)),
      el("dt", {}, provisional ? "Average so far" : "3-hour average"),
      el("dd.average", {}, figureBeside(check.average ?? check.provisional_average, check.limit)),
      el("dt", {}, check.violates === "below" ? "Low limit" : "High limit"), el("dd.limit", {}, exact(check.limit))),
  ];
}

function show(device, now) {
  const card = cardFor(device), drop = device.pressure_drop;
  const about = ` ${device.id} · ${device.kind} · ${device.averaging} average${device.operating ? "" : " · line idle"}`;
  card.title.replaceChildren(device.name, el("span.soft", {}, about));
  const faults = Object.entries(device.channels).filter(([, channel]) => channel.quality !== "good");
  card.notes.replaceChildren(el("div", {},
    drop && el("div", {}, `Drop across the bed: ${figure(drop.value, 2)} ${symbol(drop.unit)} `,
      drop.band && `(advisory band ${drop.band.join(" to ")}) `, drop.outside_band && el("span.state.medium", {}, "◆ Outside band")),
    faults.map(([role, channel]) => el("div.fault", {}, `✕ ${words(role)}: ${words(channel.quality)}. ${channel.reason ?? ""}`))));
  for (const [name, check] of Object.entries(device.checks)) {
    const view = card.checks[name];
    view.figures.replaceChildren(...figures(name, check));
    view.live = [...view.live.filter((point) => point.time > now - LIVE_MILLISECONDS), { time: now, value: check.reading }];
    const span = { from: now - spanMinutes * 60000, to: now };
    drawTrend(view.chart, { trend: card.trend, name, live: view.live, averaging: device.averaging, ...span });
  }
}

async function loadRecord(devices, now) {
  const from = new Date(now - (spanMinutes + 1) * 60000).toISOString();
  for (const device of devices) cardFor(device).trend = await get(`${devicePath(device.id)}/trend`, { from });
  const log = await get("/excursions", { order: "newest", limit: LOG_ROWS });
  const rows = log.items.map((row) => el("tr", {},
    [row.device, words(row.check), siteTime(row.start), siteTime(row.detected)].map((text) => el("td", {}, text)),
    el("td", {}, row.open ? el("span.state.high", {}, "▲ Ongoing") : siteTime(row.end)),
    [`${exact(row.limit)} ${symbol(row.unit)}`, `${figureBeside(row.worst, row.limit)} ${symbol(row.unit)}`, exact(row.minutes)]
      .map((text) => el("td.number", {}, text)),
    el("td", {}, row.test)));
  const note = log.next ? `These are the newest ${LOG_ROWS}; the CSV file has them all.` : !rows.length && "No excursion is on record.";
  byId("excursions").tBodies[0].replaceChildren(...rows, ...(note ? [el("tr", {}, el("td", { colSpan: 9 }, note))] : []));
}

async function refresh() {
  let lost = false;
  try {
    const after = new URLSearchParams(location.search).get("after") ?? "";
    const page = await get("/devices", { limit: DEVICES_ON_A_PAGE, after });
    const now = (heardAt = Date.now());
    if (now - loadedAt > RELOAD_MILLISECONDS) {
      loadedAt = now;
      await loadRecord(page.items, now);
    }
    for (const device of page.items) show(device, now);
    Object.assign(byId("more-devices"), { hidden: !page.next, href: `/?${new URLSearchParams({ after: page.items.at(-1)?.id })}` });
    byId("clock").textContent = siteTime(now, true);
  } catch (error) {
    console.warn(error);
    [lost, loadedAt] = [true, 0];
  }
  document.body.classList.toggle("lost", lost);
  Object.assign(byId("lost"), { hidden: !lost, textContent: `No contact with the server since ${siteTime(heardAt, true)}. These values are old.` });
  setTimeout(refresh, 1000);
}

for (const button of byId("ranges").children) {
  button.onclick = () => {
    for (const other of byId("ranges").children) other.ariaPressed = other === button;
    [spanMinutes, loadedAt] = [Number(button.dataset.minutes), 0];
  };
}
refresh();
