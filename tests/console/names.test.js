import "./page.js";
import { deepEqual, equal } from "node:assert/strict";
import * as names from "../../service/ventwatch/web/static/lib/names.js";

function device(name, more = {}) {
  return { name, removed: false, checks: {}, ...more };
}

names.learnSiteNames({
  devices: {
    h10: device("Hood 10"),
    h2: device("Hood 2", { checks: { minimum: "Chamber minimum" } }),
    east: device("Oxidizer"),
    west: device("Oxidizer"),
    old: device("Adsorber", { removed: true }),
    new: device("Adsorber"),
  },
  requirements: {},
  facilities: {},
});

Deno.test("devices are listed in natural order, without those that were removed", () => {
  deepEqual(names.deviceIdsInPlant(), ["new", "h2", "h10", "east", "west"]);
});

Deno.test("devices that share a name are told apart by their ids", () => {
  equal(names.deviceName("east"), "Oxidizer (east)");
  equal(names.deviceName("old"), "Adsorber (old)");
  equal(names.deviceName("new"), "Adsorber");
  equal(names.deviceName("unheard-of"), "unheard-of");
});

Deno.test("a check has its own title or its channel's name, and a tag stays as written", () => {
  equal(names.deviceAndCheck("h2", "minimum"), "Hood 2: Chamber minimum");
  equal(names.checkName("h2", "inlet_pressure"), "Inlet pressure");
  equal(names.checkName("h2", "constructor"), "Constructor");
  equal(names.channelName("te_101a"), "te_101a");
  equal(names.channelName("operating"), "Run signal");
});

Deno.test("a quality is shown in plain words, even one that the console has not heard of", () => {
  equal(names.qualityName("sentinel"), "Instrument fault code");
  equal(names.qualityName("out_of_range"), "Out of range");
  equal(names.qualityName("constructor"), "Constructor");
});

Deno.test("a breach is called what its requirement calls it", () => {
  equal(names.termOf("permit"), "Deviation");
  equal(names.termOf("bbb"), "Excursion");
});

Deno.test("an alarm is about its device, or else its subject, or else its kind", () => {
  equal(names.subjectOf({ device: "h2", subject: "combustion", kind: "reading" }), "Hood 2");
  equal(names.subjectOf({ device: null, subject: "plc", kind: "connection" }), "plc");
  equal(names.subjectOf({ device: null, subject: "", kind: "clock" }), "Clock");
});
