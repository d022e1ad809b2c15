// Numbers and times as people read them. Times are the site's, wherever the browser is.
const SYMBOLS = { degC: "°C", degF: "°F", inH2O: "inH₂O", pctLEL: "% LEL" };
const clock = new Intl.DateTimeFormat("en-US", {
  timeZone: document.documentElement.dataset.zone, hourCycle: "h23", timeZoneName: "short",
  year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", second: "2-digit",
});

export const symbol = (unit) => SYMBOLS[unit] ?? unit;
export const words = (name) => (name[0].toUpperCase() + name.slice(1).replaceAll("_", " ")).replace(/\bvoc\b/i, "VOC");

export function figure(value, digits = 1) {
  if (value === null || value === undefined) return "—";
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

// With as many digits as it takes to tell it from the limit.
export function figureBeside(value, limit) {
  let digits = 1;
  while (digits < 6 && value !== limit && figure(value, digits) === figure(limit, digits)) digits += 1;
  return figure(value, digits);
}

export const exact = (value) => (value === null ? "—" : value.toLocaleString("en-US", { maximumFractionDigits: 6 }));

const partsOf = (time) => Object.fromEntries(clock.formatToParts(new Date(time)).map((part) => [part.type, part.value]));

export function siteTime(time, seconds = false) {
  const p = partsOf(time);
  return `${p.year}-${p.month}-${p.day} ${p.hour}:${p.minute}${seconds ? `:${p.second}` : ""} ${p.timeZoneName}`;
}

// The site's zone at one moment: its name, and its offset in milliseconds.
export function zoneAt(time) {
  const p = partsOf(time);
  const wall = Date.UTC(p.year, p.month - 1, p.day, p.hour, p.minute, p.second);
  return { name: p.timeZoneName, offset: wall - Math.floor(time / 1000) * 1000 };
}

export const quantity = (value, unit) => (value === null ? "—" : `${exact(value)} ${symbol(unit)}`);

export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  return minutes < 1 ? `${Math.floor(seconds)} s` : minutes < 60 ? `${minutes} min` : `${exact(Math.floor(minutes / 60))} h ${minutes % 60} min`;
}

// As a datetime-local input takes it.
export const inputTime = (time) => siteTime(time).slice(0, 16).replace(" ", "T");
