import { address } from "../lib/api.js";
import { badge, el, fill, heading } from "../lib/dom.js";
import { siteTime } from "../lib/format.js";
import { pagedTable, panel } from "../components/tables.js";
import { every, main, now, watch } from "../components/shell.js";

const list = panel(), count = (number, tone) => (number ? badge(number, tone) : "0");
const lastHeard = ({ recorded_until: time }) => time && [siteTime(time), now() - Date.parse(time) > 300000 && [" ", badge("Not reporting", "medium")]];

fill(main, heading("h1", "Sites"), list);
every(15, () => pagedTable(list, "/sites", {}, [
  ["Site", (site) => el("a", { href: address("/", { site: site.id }) }, site.name)], ["Devices", (site) => site.devices, "number"],
  ["Ongoing excursions", (site) => count(site.open_excursions, "high"), "number"], ["Active alarms", (site) => count(site.active_alarms, "medium"), "number"],
  ["Recorded until", lastHeard],
]));
watch();
