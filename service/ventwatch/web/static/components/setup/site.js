// The site's name, zone and address.
import { el, facts, heading } from "../../lib/dom.js";
import { changePlant, editButton, plant } from "./plant-file.js";
import { choice, text, valuesOf, whole, withValues } from "./table-form.js";

const DEFAULT_DAYS = 30;

export function siteStep() {
  const { site } = plant.running;
  const lacking = "Not given. Reports print it";
  const rows = facts([
    ["Name", site.name],
    ["Short id", site.id],
    ["Time zone", site.timezone],
    ["Company", site.company ?? lacking],
    ["Address", site.address ?? lacking],
    [
      "Raw readings are kept for",
      `${site.keep_samples_days ?? DEFAULT_DAYS} days. Minutes, and the readings around a breach, are kept for good`,
    ],
  ]);
  return [heading("h2", "Site", editButton("Edit", editSite, "the site")), el("div.panel", {}, rows)];
}

function editSite() {
  const { site } = plant.running;
  const properties = {
    name: text("Name"),
    timezone: choice("Time zone", [...plant.choices.zones, site.timezone]),
    company: text("Company"),
    address: { ...text("Address"), format: "paragraph" },
    keep_samples_days: whole("Days of raw readings", DEFAULT_DAYS, "It can only be raised here"),
  };
  const schema = { properties, required: ["name", "timezone"] };
  changePlant({
    title: "The site",
    schema,
    initial: valuesOf(site, schema),
    change: (values) => ({ edits: [{ path: ["site"], value: withValues(site, schema, values) }] }),
  });
}
