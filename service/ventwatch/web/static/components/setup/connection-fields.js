// The fields that every kind of connection has.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { locationFields, UNIT_ID } from "./location-fields.js";
import { usersOf } from "./plant-file.js";
import { number } from "./table-form.js";

export const POLL_SECONDS = number("Seconds between polls", 1);

/**
 * A heartbeat vouches for channels, so it is offered once the connection has some.
 * @param {boolean} isOpcUa
 * @param {string | undefined} id
 * @returns {Record<string, Schema>}
 */
export function timingFields(isOpcUa, id) {
  const timeout = number("Seconds to wait for a reply", 2);
  if (!id || !usersOf("connections", id).length) return { timeout_seconds: timeout };
  const heartbeat = {
    ...(isOpcUa ? {} : { unit_id: UNIT_ID }),
    ...locationFields(isOpcUa),
    stale_seconds: number("Seconds until it counts as frozen", 10),
  };
  return {
    timeout_seconds: timeout,
    heartbeats: {
      type: "array",
      label: "Heartbeats",
      itemLabel: "Heartbeat",
      description: "A counter that shows that the controller's program is running",
      items: { properties: heartbeat },
    },
  };
}
