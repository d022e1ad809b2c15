// What a flow adds up to over a cycle.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
import { plant } from "./plant-file.js";

/**
 * lb/h gives lb and hour. Undefined if the unit is no such rate.
 * @param {PlantFile.Channel | undefined} channel
 * @returns {{unit: string, per: NonNullable<PlantFile.Bed["per"]>} | undefined}
 */
export function totalOfRate(channel) {
  const rate = channel?.unit ?? "";
  const [, amount, time] = rate.match(/^(.+?)\s*\/\s*([^/]+)$/) ?? [];
  const per = new Map(Object.entries(plant.choices.times_of_a_rate)).get(time?.toLowerCase());
  if (per) return { unit: amount, per };
  const named = new Map(Object.entries(plant.choices.named_rates)).get(rate.toLowerCase());
  return named && { unit: named[0], per: named[1] };
}
