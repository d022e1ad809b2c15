// The fields that every kind of connection has.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
import { declaredFields } from "../../lib/schemas.js";
import { locationFields } from "./location-fields.js";
import { usersOf } from "./plant-file.js";

/**
 * A heartbeat vouches for channels, so it is offered once the connection has some.
 * @param {boolean} isOpcUa
 * @param {string | undefined} id
 * @returns {Record<string, Schema>}
 */
export function timingFields(isOpcUa, id) {
  const { timeout_seconds, heartbeats } = declaredFields("PlantFile.Connection");
  if (!id || !usersOf("connections", id).length) return { timeout_seconds };
  const { unit_id, stale_seconds } = declaredFields("PlantFile.Heartbeat");
  const properties = { ...(isOpcUa ? {} : { unit_id }), ...locationFields(isOpcUa), stale_seconds };
  return { timeout_seconds, heartbeats: { ...heartbeats, items: { properties } } };
}
