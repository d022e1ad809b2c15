// The form for an OPC UA connection, in which the server's certificate can be seen and trusted.
/** @import { PlantFile } from "../../lib/answers.d.ts" */
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Change } from "./plant-file.js" */
/** @import { Controls } from "../forms/dialog.js" */
import { post } from "../../lib/api.js";
import { button, el, facts, fill } from "../../lib/dom.js";
import { declaredFields } from "../../lib/schemas.js";
import { timingFields } from "./connection-fields.js";
import { changePlant, newId, plant } from "./plant-file.js";
import { flag, group, idField, secret, valuesOf, withValues } from "./table-form.js";
import { trial } from "./trial.js";

// The one to prefer comes first.
const POLICIES = ["Basic256Sha256", "Aes256Sha256RsaPss", "Aes128Sha256RsaOaep", "Basic256", "Basic128Rsa15", "none"];
const LOGIN_KEYS = ["username_env", "username_file", "password_env", "password_file"];
const TRUST_KEYS = ["server_fingerprint", "server_certificate", "standby_fingerprint", "standby_certificate"];
const POLICY_KEYS = ["security_mode", "client_certificate", "client_key", ...TRUST_KEYS];

/**
 * @param {string | undefined} id
 * @param {Partial<PlantFile.Connection>} connection
 */
export function editOpcUa(id, connection) {
  const schema = schemaFor(id, LOGIN_KEYS.some((key) => key in connection));
  const shown = { ...connection, id };
  changePlant({
    title: id ? `The connection ${id}` : "A new OPC UA connection",
    schema,
    initial: valuesOf(shown, schema),
    tools: (controls) => trial("Look at the server", () => lookAtServers(controls)),
    change(values) {
      const { id: typedId, ...table } = withValues(shown, schema, values);
      return changeOf(id ?? newId(typedId, plant.running.connections), table);
    },
  });
}

/**
 * @param {string | undefined} id
 * @param {boolean} hasLogin
 * @returns {Schema}
 */
function schemaFor(id, hasLogin) {
  const connection = declaredFields("PlantFile.Connection");
  const kept = "A login is saved. Type it again only to change the login, the address or the security";
  const properties = {
    id: idField(id, "scada"),
    url: { ...connection.url, hint: "Such as opc.tcp://10.0.0.7:4840" },
    poll_seconds: connection.poll_seconds,
    security: { ...connection.security, enum: POLICIES },
    server_fingerprint: connection.server_fingerprint,
    username: secret("User name", hasLogin ? kept : "If the server asks for one"),
    password: secret("Password", hasLogin ? kept : "The password is never shown again"),
    ...(hasLogin ? { has_no_login: flag("Remove the login", false) } : {}),
    more: group("More settings", {
      security_mode: connection.security_mode,
      standby_url: connection.standby_url,
      standby_fingerprint: connection.standby_fingerprint,
      watchdog_seconds: connection.watchdog_seconds,
      ...timingFields(true, id),
    }),
  };
  return { properties, required: ["id", "url", "security"] };
}

/**
 * @param {string} id
 * @param {Table} typed
 * @returns {Change}
 */
function changeOf(id, { username, password, has_no_login: hasNoLogin, ...table }) {
  const dropped = [
    ...(hasNoLogin ? LOGIN_KEYS : []),
    ...(table.security === "none" ? POLICY_KEYS : []),
    ...(table.server_fingerprint ? ["server_certificate"] : []),
    ...(table.standby_fingerprint ? ["standby_certificate"] : []),
  ];
  for (const key of dropped) delete table[key];
  const hasLogin = LOGIN_KEYS.some((key) => key in table);
  if (!hasLogin && Boolean(username) !== Boolean(password)) throw new Error("Give both a user name and a password.");
  const typedSecrets = Object.entries({ username, password }).filter(([, value]) => value);
  return {
    edits: [{ path: ["connections", id], value: table }],
    secrets: typedSecrets.map(([part, value]) => ({ section: "connections", id, part, value })),
  };
}

/** @param {Controls} controls */
async function lookAtServers(controls) {
  /** @type {Table} */
  const { url, more } = controls.read();
  if (!url) throw new Error("Enter the server's address first.");
  const primary = await lookAt(url, (fingerprint, offered) => {
    const values = controls.read();
    const isOffered = offered.some(([policy]) => policy === values.security);
    const security = isOffered ? values.security : offered[0]?.[0];
    const modes = offered.filter(([policy]) => policy === security).map(([, mode]) => mode);
    const mode = modes.includes("SignAndEncrypt") ? {} : { more: { ...Object(values.more), security_mode: modes[0] } };
    controls.show({ ...values, security, server_fingerprint: fingerprint, ...mode });
  });
  const standby = more?.standby_url && await lookAt(more.standby_url, (fingerprint) => {
    const values = controls.read();
    controls.show({ ...values, more: { ...Object(values.more), standby_fingerprint: fingerprint } });
  });
  return [primary, standby];
}

/**
 * @param {string} url
 * @param {(fingerprint: string, offered: string[][]) => void} trust It is also given each policy with its mode.
 */
async function lookAt(url, trust) {
  const { fault, policies, certificates } = await post("/plant/server-certificates", { url });
  if (fault) return el("p.problem", {}, fault);
  const pairs = policies.map((offer) => offer.match(/\w+/g) ?? []);
  const offered = POLICIES.flatMap((known) => pairs.filter(([one]) => one === known && one !== "none"));
  const shown = certificates.map(({ subject, expires, fingerprint }) => {
    const decision = el("p");
    const trustIt = () => {
      trust(fingerprint, offered);
      fill(
        decision,
        "This certificate will be trusted. The server must trust ventwatch too: after you apply, see Our certificate.",
      );
    };
    fill(decision, "Compare the fingerprint with the one on the server itself. ", button("Trust it", trustIt));
    const rows = [["Certificate of", subject], ["Valid until", expires], ["SHA-256", el("code", {}, fingerprint)]];
    return [facts(rows), decision];
  });
  return [el("p", {}, `${url} offers: ${policies.join(", ")}.`), offered.length > 0 && shown];
}
