// The API's own schemas. Forms are made from them, so that the console and the API take exactly the same input.
/** @import { RequestModel, SetupModels } from "./answers.d.ts" */
/** @import { ObjectSchema, OpenApi, Schema } from "./form-schema.d.ts" */
import { request } from "./api.js";

/** @type {Record<string, ObjectSchema>} Fetched when the first form is opened. */
let schemas;

export async function loadSchemas() {
  if (schemas) return;
  /** @type {OpenApi} */
  const description = await request("/openapi.json");
  schemas = description.components.schemas;
}

/**
 * A model's fields by their keys, for a form that picks among them. The schemas must have been loaded.
 * @template {keyof SetupModels} Name
 * @param {Name} name
 */
export function declaredFields(name) {
  const fields = Object.entries(schemas[name].properties).map(([key, field]) => [key, resolved(field)]);
  return /** @type {Record<keyof SetupModels[Name], Schema>} */ (Object.fromEntries(fields));
}

/**
 * A copy that the caller may change, with any fields named in `first` at the top and the reason at the bottom.
 * @param {RequestModel} name
 * @param {string[]} first
 */
export async function schemaOf(name, first = []) {
  await loadSchemas();
  const schema = structuredClone(schemas[name] ?? schemas[`${name}-Input`]);
  const { why, ...others } = schema.properties;
  const present = first.filter((key) => key in others);
  const leading = Object.fromEntries(present.map((key) => [key, others[key]]));
  schema.properties = { ...leading, ...others };
  if (why) schema.properties.why = why;
  return schema;
}

/**
 * Follows a reference, and takes the first of several alternatives.
 * @param {Schema} schema
 * @returns {Schema}
 */
export function resolved(schema) {
  const { $ref, anyOf, ...own } = schema;
  if ($ref) {
    const name = $ref.slice($ref.lastIndexOf("/") + 1);
    // A model's title and description are written for programmers; only the field's own are shown.
    return { ...schemas[name], title: undefined, description: undefined, ...own };
  }
  if (anyOf) return resolved({ ...anyOf[0], ...own });
  return own;
}
