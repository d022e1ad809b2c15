// The connections, each with how it is doing now.
/** @import { ConnectionState, PlantFile } from "../../lib/answers.d.ts" */
/** @import { Column } from "../tables.js" */
import { apiAddress, get } from "../../lib/api.js";
import { badge, el, fill, heading } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { table } from "../tables.js";
import { editModbus } from "./modbus-form.js";
import { editOpcUa } from "./opcua-form.js";
import { editButton, plant, removeButton, tablesOf } from "./plant-file.js";

/** @type {Map<string, HTMLElement>} */
const statusCells = new Map();
/** @type {Column<[string, PlantFile.Connection]>[]} */
const COLUMNS = [
  ["Connection", ([id]) => id],
  ["Address", ([, connection]) => el("code", {}, connection.url)],
  ["Polled every", ([, connection]) => `${connection.poll_seconds ?? 1} s`],
  ["Status", ([id]) => statusCells.get(id), "prose"],
  ["", ([id, connection]) => actions(id, connection)],
];

/** @param {PlantFile.Connection | undefined} connection */
export function isOpcUa(connection) {
  return Boolean(connection?.url.toLowerCase().startsWith("opc.tcp:"));
}

export function connectionsStep() {
  const connections = tablesOf("connections");
  statusCells.clear();
  for (const [id] of connections) statusCells.set(id, el("div", {}, "Looking…"));
  const adding = [
    editButton("Add Modbus TCP", () => editModbus(undefined, { url: "modbus://" })),
    editButton("Add a serial line", () => editModbus(undefined, { url: "modbus+rtu://" })),
    editButton("Add OPC UA", () => editOpcUa(undefined, {})),
  ];
  const whenEmpty = "None yet. Add the PLC, gateway or server that has the readings. Recorder files need none.";
  return [heading("h2", "Connections", adding), el("div.panel.scrolls", {}, table(COLUMNS, connections, whenEmpty))];
}

/**
 * @param {string} id
 * @param {PlantFile.Connection} connection
 */
function actions(id, connection) {
  const edit = () => (isOpcUa(connection) ? editOpcUa : editModbus)(id, connection);
  const isSecured = plant.editable && isOpcUa(connection) && connection.security !== "none";
  const ours = isSecured &&
    el("a.button", { href: apiAddress("/plant/client-certificate", { connection: id }) }, "Our certificate");
  return el("div.row", {}, editButton("Edit", edit, id), removeButton("connections", id), ours);
}

export async function refreshStatuses() {
  if (![...statusCells.values()].some((cell) => cell.isConnected)) return;
  const page = await get("/plant/connections").catch(() => null);
  for (const [id, cell] of statusCells) {
    const state = page?.items.find((item) => item.id === id);
    fill(cell, state ? showState(state) : badge("Unknown", "medium"));
  }
}

/** @param {ConnectionState} connection */
function showState({ state, channels, good, reason }) {
  if (state === "not_polled") {
    return [badge("Not polled"), " No channel uses this connection yet, so it has not been tried."];
  }
  if (state === "waiting") return badge("Connecting");
  if (state === "down") return [badge("Down", "high"), ` ${reason}`];
  const count = ` ${good} of ${counted(channels, "channel")} good.`;
  if (state === "good") return [badge("Good"), count];
  return [badge(state === "faults" ? "Faults" : "At risk", "medium"), `${count} ${reason}`];
}
