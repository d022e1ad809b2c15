import { apiAddress, get, here } from "./api.js";
import { el, fill, heading } from "./dom.js";
import { EXCURSION_COLUMNS } from "./excursion-table.js";
import { pagedTable, panel } from "./lists.js";
import { main, watch } from "./shell.js";

const list = panel(), download = el("a.button", {}, "Export as CSV"), known = el("datalist", { id: "known-devices" });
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
  pagedTable(list, "/excursions", { ...filter, order: "newest" }, EXCURSION_COLUMNS, "No excursion matches.");
}

const labels = { device: "Device", from: "First day", to: "Last day", superseded: "Show" };
fill(main, heading("h1", "Excursions", download),
  el("form.panel.row", { onchange: show, onsubmit: (event) => event.preventDefault() }, Object.entries(inputs).map(([name, input]) => el("label", {}, labels[name], input)), known),
  list);
get("/devices", { limit: 200 }).then((page) => fill(known, page.items.map((device) => el("option", { value: device.id }))), console.warn);
show();
watch();
