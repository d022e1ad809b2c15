// The site is in Chicago. In 2026 its clocks skip 02:00 to 03:00 on 8 March, and repeat 01:00 to 02:00 on 1 November.
import "./page.js";
import { deepEqual, equal } from "node:assert/strict";
import * as time from "../../service/ventwatch/web/static/lib/time.js";

Deno.test("times and days are the site's", () => {
  equal(time.siteTime("2026-03-02T06:00:30Z", true), "2026-03-02 00:00:30 CST");
  equal(time.siteTime("2026-07-01T04:59:00Z"), "2026-06-30 23:59 CDT");
  equal(time.siteDay("2026-07-01T04:59:00Z"), "2026-06-30");
  deepEqual(time.zoneAt(Date.parse("2026-07-01T00:00:00.500Z")), { name: "CDT", offset: -5 * time.HOUR });
});

Deno.test("a typed time is the site's, and the earlier one in the hour that repeats", () => {
  equal(time.momentOf("2026-03-08T03:00"), Date.parse("2026-03-08T08:00:00Z"));
  equal(time.momentOf("2026-11-01T01:30"), Date.parse("2026-11-01T06:30:00Z"));
});

Deno.test("a typed time gets an offset only if it names exactly one moment", () => {
  equal(time.withOffset("2026-03-08T01:59"), "2026-03-08T01:59:00-06:00");
  equal(time.withOffset("2026-03-08T03:00"), "2026-03-08T03:00:00-05:00");
  equal(time.withOffset("2026-03-08T02:30"), "2026-03-08T02:30");
  equal(time.withOffset("2026-11-01T01:30"), "2026-11-01T01:30");
  equal(time.hasOffset("2026-03-08T03:00:00-05:00"), true);
  equal(time.hasOffset("2026-03-08T03:00"), false);
});

Deno.test("reporting periods follow the calendar, back across a new year too", () => {
  deepEqual(time.periodOf("2026-06-30", 6), { from: "2026-01-01", to: "2026-06-30" });
  deepEqual(time.periodOf("2026-07-01", 3), { from: "2026-07-01", to: "2026-09-30" });
  deepEqual(time.periodOf("2026-01-01", 6, 1), { from: "2025-07-01", to: "2025-12-31" });
  deepEqual(time.periodOf("2028-02-10", 1), { from: "2028-02-01", to: "2028-02-29" });
});

Deno.test("a day ends at the next midnight", () => {
  equal(time.endOfDay("2026-12-31"), "2027-01-01T00:00");
  equal(time.endOfDay("2026-11-01"), "2026-11-02T00:00");
});

Deno.test("a reporting period can start on any day, or on the last of a shorter month", () => {
  deepEqual(time.periodOf("2027-03-14", 6, 0, "03-15"), { from: "2026-09-15", to: "2027-03-14" });
  deepEqual(time.periodOf("2027-03-15", 12, 1, "03-15"), { from: "2026-03-15", to: "2027-03-14" });
  deepEqual(time.periodOf("2028-03-01", 3, 0, "11-30"), { from: "2028-02-29", to: "2028-05-29" });
});
