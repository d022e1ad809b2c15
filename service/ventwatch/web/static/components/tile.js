// One check, large enough to read across a room.
import { address, devicePath } from "../lib/api.js";
import { badge, el, fill } from "../lib/dom.js";
import { duration, exact, figure, figureBeside, siteTime, symbol, words } from "../lib/format.js";

const LIVE_MILLISECONDS = 180000;

// A calculated limit has six decimals. Rounded to its cautious side, unless the average is close enough to need them.
function shortLimit({ limit, margin, violates }) {
  if (limit === null || (margin !== null && Math.abs(margin) < 0.1)) return exact(limit);
  return exact(Math[violates === "below" ? "ceil" : "floor"](Math.round(limit * 1e6) / 1e4) / 100);
}
const ROLES = { rise: ["inlet", "outlet"] };

// The exclusions in force that bear on a check.
function exclusionsOf(device, name) {
  const roles = [...(ROLES[name] ?? [name]), "operating"];
  return device.exclusions.filter(({ channels }) => !channels.length || channels.some((role) => roles.includes(role)));
}

function isExcluded(device, name) {
  const hasRunSignal = device.channels.operating?.quality === "good";
  return exclusionsOf(device, name).some(({ kind }) => (kind === "idle" ? !hasRunSignal : kind !== "run_signal_wrong"));
}

function standing(device, check, name, alarms, faults) {
  if (check.state === "excursion") return ["Excursion", "high"];
  if (alarms.some((alarm) => alarm.active && alarm.kind === "forecast" && alarm.subject === name)) return ["Excursion ahead", "high"];
  if (check.state === "no_baseline") return ["No baseline", "medium"];
  if (isExcluded(device, name)) return ["Not being judged", "medium"];
  if (faults.length) return [check.reading === null ? "No reading" : "Over range", "medium"];
  if (!device.operating) return ["Line idle"];
  if (check.forecast?.minutes) return ["Drifting", "medium"];
  return { ok: ["Within limit"], filling: ["Gathering 3 hours"], insufficient_data: ["Too little data", "medium"] }[check.state];
}

export function createTile(device, name, withChart) {
  const parts = Object.fromEntries(["state", "figures", "notes"].map((part) => [part, el("div")]));
  const advice = el("p.advice"), subtitle = el("div.soft"), chart = withChart && el("div.chart", { ariaHidden: true });
  const title = withChart ? el("a", { href: address(devicePath(device.id)) }, device.name, Object.keys(device.checks).length > 1 && `: ${name}`) : words(name);
  const node = el("section.panel.tile", { ariaLabel: `${device.name} ${name}` },
    el("div.heading", {}, el("div", {}, el("h2", {}, title), subtitle), parts.state), parts.figures, advice, parts.notes, chart);
  const tile = { node, chart, name, live: [] };

  tile.show = (current, allAlarms, now) => {
    const check = current.checks[name], alarms = allAlarms.filter((alarm) => alarm.device === current.id);
    const unwell = (roles) => roles.map((role) => [role, current.channels[role]]).filter(([, channel]) => channel && !["good", "not_polled"].includes(channel.quality));
    const faults = unwell(ROLES[name] ?? [name]), [label, tone] = standing(current, check, name, alarms, faults);
    const provisional = check.average === null && check.provisional_average !== null;
    node.className = `panel tile ${tone ?? ""}`;
    subtitle.textContent = `${current.id} · ${name}, ${symbol(check.unit)} · ${current.averaging}`;
    fill(parts.state, badge(label, tone));
    fill(parts.figures, el("dl.figures", {},
      el("dt", {}, "Reading"), el("dd.reading", {}, figure(check.reading)),
      el("dt", {}, provisional ? "Average so far" : "3-hour average"),
      el("dd.average", {}, figureBeside(check.average ?? check.provisional_average, check.limit)),
      el("dt", {}, "Margin"), el("dd.margin", {}, `${check.margin > 0 ? "+" : ""}${figureBeside(check.margin, 0).replace("-", "−")}`),
      el("dt", {}, check.violates === "below" ? "Low limit" : "High limit"), el("dd.limit", { title: exact(check.limit) }, shortLimit(check))));
    advice.textContent = check.forecast ? check.forecast.advice ?? "No excursion ahead at this reading" : "No forecast";
    fill(parts.notes, [...faults, ...unwell(["operating"])].map(([role, channel]) => el("div.fault", {},
      `✕ ${words(role)}: ${channel.quality.replaceAll("_", " ")}`,
      channel.quality === "stale" ? `, ${duration((now - Date.parse(channel.time)) / 1000)} old` : channel.reason && ` (${channel.reason})`)),
    exclusionsOf(current, name).map(({ kind, end, why }) => el("div.fault", {}, `Exclusion (${kind.replaceAll("_", " ")}) until ${siteTime(end)}: ${why}`)));
    tile.live = [...tile.live.filter((point) => point.time > now - LIVE_MILLISECONDS), { time: now, value: check.reading }];
  };
  return tile;
}
