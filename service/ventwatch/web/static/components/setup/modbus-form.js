// The form for a Modbus connection, over the network or on a serial line.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { declaredFields } from "../../lib/schemas.js";
import { timingFields } from "./connection-fields.js";
import { changePlant, newId, plant } from "./plant-file.js";
import { choice, group, idField, text, valuesOf, whole, withValues } from "./table-form.js";

const OVER_NETWORK = { "modbus": "Modbus TCP", "modbus+rtu-tcp": "RTU over TCP", "modbus+ascii-tcp": "ASCII over TCP" };
const ON_SERIAL_LINE = { "modbus+rtu": "RTU", "modbus+ascii": "ASCII" };

/**
 * @param {string | undefined} id
 * @param {PlantFile.Connection} connection For a new one, only the start of its URL.
 */
export function editModbus(id, connection) {
  const before = partsOf(connection.url);
  const isSerial = before.scheme in ON_SERIAL_LINE;
  const schema = isSerial ? serialSchema(id) : networkSchema(id);
  const shown = { ...connection, ...before, id };
  changePlant({
    title: id ? `The connection ${id}` : "A new Modbus connection",
    schema,
    initial: valuesOf(shown, schema),
    change(values) {
      const { id: typedId, scheme, host, port, ...table } = withValues(shown, schema, values);
      const isMoved = scheme !== before.scheme || host !== before.host || port !== before.port;
      if (isMoved) table.url = urlOf(scheme, host.trim(), port);
      return { edits: [{ path: ["connections", id ?? newId(typedId, plant.running.connections)], value: table }] };
    },
  });
}

/** @param {string} url */
function partsOf(url) {
  const [written, rest] = url.split("://");
  const scheme = written.toLowerCase();
  const port = scheme in ON_SERIAL_LINE ? null : rest.match(/^(.*):(\d+)\/?$/);
  return { scheme, host: port ? port[1] : rest, port: port ? Number(port[2]) : undefined };
}

/**
 * @param {string} scheme
 * @param {string} host
 * @param {number | undefined} port
 */
function urlOf(scheme, host, port) {
  if (scheme in OVER_NETWORK && /[/\s]/.test(host)) throw new Error("Host: give only its name or IP address.");
  return port === undefined ? `${scheme}://${host}` : `${scheme}://${host}:${port}`;
}

/**
 * @param {string | undefined} id
 * @returns {Schema}
 */
function networkSchema(id) {
  const { poll_seconds, match_transaction_ids } = declaredFields("PlantFile.Connection");
  const properties = {
    id: idField(id, "plc"),
    host: text("Host", "Its name or IP address"),
    port: whole("Port", 502),
    scheme: choice("Protocol", OVER_NETWORK, "A serial server may need RTU over TCP"),
    poll_seconds,
    more: group("More settings", { ...readSizes(), match_transaction_ids, ...timingFields(false, id) }),
  };
  return { properties, required: ["id", "host", "scheme"] };
}

/**
 * @param {string | undefined} id
 * @returns {Schema}
 */
function serialSchema(id) {
  const { baud, parity, stop_bits, data_bits, poll_seconds } = declaredFields("PlantFile.Connection");
  const properties = {
    id: idField(id, "rs485"),
    host: { ...text("Serial port", "Such as /dev/ttyUSB0"), examples: plant.choices.serial_ports },
    scheme: choice("Protocol", ON_SERIAL_LINE),
    baud,
    parity,
    stop_bits,
    poll_seconds,
    more: group("More settings", { data_bits, ...readSizes(), ...timingFields(false, id) }),
  };
  return { properties, required: ["id", "host", "scheme"] };
}

function readSizes() {
  const { max_registers, max_gap, pause_seconds } = declaredFields("PlantFile.Connection");
  return { max_registers, max_gap, pause_seconds };
}
