// The site's name, zone and address.
import { el, facts, heading } from "../../lib/dom.js";
import { declaredFields } from "../../lib/schemas.js";
import { changePlant, editButton, plant } from "./plant-file.js";
import { offering, valuesOf, withValues } from "./table-form.js";

export function siteStep() {
  const { site } = plant.running;
  const days = site.keep_samples_days ?? declaredFields("PlantFile.Site").keep_samples_days.default;
  const lacking = "Not given. Add it so that reports can print it";
  const rows = facts([
    ["Name", site.name],
    ["Short id", site.id],
    ["Time zone", site.timezone],
    ["Company", site.company ?? lacking],
    ["Address", site.address ?? lacking],
    ["Holidays", site.holidays?.join(", ") || "None. They matter only for notices that are counted in working days"],
    [
      "Raw readings are kept for",
      `${days} days. Minutes, and the readings around a breach, are kept permanently`,
    ],
  ]);
  return [heading("h2", "Site", editButton("Edit", editSite, "the site")), el("div.panel", {}, rows)];
}

function editSite() {
  const { site } = plant.running;
  const { id: _, ...properties } = declaredFields("PlantFile.Site");
  const zones = [...plant.choices.zones, site.timezone].map((zone) => [zone, zone]);
  properties.timezone = offering(properties.timezone, Object.fromEntries(zones));
  const schema = { properties, required: ["name", "timezone"] };
  changePlant({
    title: "The site",
    schema,
    initial: valuesOf(site, schema),
    change: (values) => ({ edits: [{ path: ["site"], value: withValues(site, schema, values) }] }),
  });
}
