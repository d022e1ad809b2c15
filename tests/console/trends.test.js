import { NOW } from "./page.js";
import { deepEqual } from "node:assert/strict";
import { LiveReadings } from "../../service/ventwatch/web/static/components/trends/live-readings.js";
import { shownRange } from "../../service/ventwatch/web/static/components/trends/range.js";
import { DAY, HOUR, MINUTE } from "../../service/ventwatch/web/static/lib/time.js";

function rangeAt(query) {
  location.search = query;
  return shownRange();
}

function theLast(length) {
  return { from: NOW - length, to: NOW, isLive: true };
}

Deno.test("a range follows the server's time, for 12 hours unless the address says otherwise", () => {
  deepEqual(rangeAt(""), theLast(12 * HOUR));
  deepEqual(rangeAt("hours=72"), theLast(3 * DAY));
});

Deno.test("a range is from 10 minutes to 399 days long", () => {
  deepEqual(rangeAt("hours=-5"), theLast(10 * MINUTE));
  deepEqual(rangeAt("hours=99999"), theLast(399 * DAY));
});

Deno.test("a time in the address is the site's unless it has a zone", () => {
  const range = { from: Date.parse("2026-03-01T06:00:00Z"), to: Date.parse("2026-03-01T14:30:00Z"), isLive: false };
  deepEqual(rangeAt("from=2026-03-01&to=2026-03-01T08:30"), range);
  deepEqual(rangeAt("from=2026-03-01T06:00:00Z&to=2026-03-01T14:30:00Z"), range);
});

Deno.test("a range that is backward or unreadable gives way to the usual one", () => {
  for (const query of ["from=2026-03-02&to=2026-03-01", "from=soon&to=2026-13-45", "hours=many"]) {
    deepEqual(rangeAt(query), theLast(12 * HOUR));
  }
});

Deno.test("live readings are kept for three minutes, and a failed one is a gap", () => {
  const readings = new LiveReadings();
  for (const [minute, value] of [[0, 800], [2, null], [4, 790]]) {
    readings.add({ id: "rto", channels: { combustion: { value } } }, minute * MINUTE);
  }
  deepEqual(readings.of({ device: "rto", name: "combustion", isCheck: false }), [
    { time: 2 * MINUTE, value: null },
    { time: 4 * MINUTE, value: 790 },
  ]);
});
