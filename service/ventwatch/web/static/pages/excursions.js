import { apiAddress, get, here } from "../lib/api.js";
import { el, fill, heading, load } from "../lib/dom.js";
import { EXCURSION_COLUMNS } from "../components/excursion-table.js";
import { daysBefore, judgedTime } from "../components/judged-time.js";
import { pagedTable, panel } from "../components/tables.js";
import { main, now, watch } from "../components/shell.js";

const list = panel(), judged = panel(), download = el("a.button", {}, "Export as CSV"), known = el("datalist", { id: "known-devices" });
const inputs = {
  device: el("input", { value: here.get("device") ?? "", placeholder: "All" }),
  from: el("input", { type: "date" }),
  to: el("input", { type: "date" }),
  superseded: el("select", {}, el("option", { value: "" }, "Current"), el("option", { value: "true" }, "Superseded")),
};
inputs.device.setAttribute("list", known.id);

function show() {
  const dayAfter = inputs.to.value && new Date(Date.parse(inputs.to.value) + 86400000).toISOString().slice(0, 10);
  const filter = {
    device: inputs.device.value, superseded: inputs.superseded.value,
    from: inputs.from.value && `${inputs.from.value}T00:00`, to: dayAfter && `${dayAfter}T00:00`,
  };
  download.href = apiAddress("/excursions.csv", filter);
  pagedTable(list, "/excursions", { ...filter, order: "newest" }, EXCURSION_COLUMNS, "No excursion matches, in the time that was judged.");
  const from = filter.from || daysBefore(filter.to ? Date.parse(`${filter.to}Z`) : now(), 30);
  const when = filter.from ? "in these days" : filter.to ? "in the last 30 of these days" : "in the last 30 days";
  load(judged, () => judgedTime(when, { device: filter.device, from, to: filter.to }));
}

const labels = { device: "Device", from: "First day", to: "Last day", superseded: "Show" };
fill(main, heading("h1", "Excursions", download),
  el("form.panel.row", { onchange: show, onsubmit: (event) => event.preventDefault() }, Object.entries(inputs).map(([name, input]) => el("label", {}, labels[name], input)), known),
  judged, list);
get("/devices", { limit: 200 }).then((page) => fill(known, page.items.map((device) => el("option", { value: device.id }))), console.warn);
show();
watch();
