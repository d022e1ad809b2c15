// The page of the one-time link. It is served without a login, so it must import nothing.
/** @import { Refusal } from "../lib/answers.d.ts" */

const MOST_TRIES = 40;
const PAUSE_MILLISECONDS = 500;

const form = document.forms[0];
const problem = /** @type {HTMLElement} */ (form.querySelector(".problem"));
const start = /** @type {HTMLButtonElement} */ (form.querySelector("button"));
const needsSite = Boolean(form.elements.namedItem("site"));

/** @param {string} name */
function field(name) {
  return /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
}

/**
 * @param {string} path
 * @param {object} body
 */
function send(path, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return fetch(path, options).catch(() => null);
}

/** @param {Response | null} reply */
async function check(reply) {
  if (!reply) throw new Error("The server cannot be reached.");
  if (reply.ok) return;
  /** @type {Partial<Refusal>} */
  const refusal = await reply.json().catch(() => ({}));
  throw new Error(refusal.detail ?? `The server answered ${reply.status}.`);
}

/**
 * The service starts once it has a site, and answers when it is ready.
 * @param {object} admin
 */
async function makeAdmin(admin) {
  let reply = null;
  for (let tries = 0; tries < MOST_TRIES && (!reply || reply.status >= 500); tries += 1) {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
    reply = await send("/welcome/admin", admin);
  }
  await check(reply);
}

async function setUp() {
  const login = { name: field("username").value.trim(), password: field("password").value };
  if (login.password !== field("again").value) throw new Error("The two passwords differ.");
  const admin = { ...login, token: location.hash.slice(1) };
  if (needsSite) {
    const site = { id: field("site").value.trim(), name: field("plant").value, timezone: field("timezone").value };
    await check(await send("/welcome/site", { ...admin, site }));
  }
  await makeAdmin(admin);
  await check(await send("/sign-in", login));
  location.replace("/setup");
}

/** @param {SubmitEvent} event */
async function submit(event) {
  event.preventDefault();
  start.disabled = true;
  problem.textContent = "";
  try {
    await setUp();
  } catch (error) {
    problem.textContent = error instanceof Error ? error.message : String(error);
  }
  start.disabled = false;
}

function suggestId() {
  const parts = field("plant").value.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  field("site").value = parts.join("-").slice(0, 64);
}

form.onsubmit = submit;
if (needsSite) {
  field("plant").oninput = suggestId;
  field("site").oninput = () => field("plant").oninput = null;
  field("timezone").value = Intl.DateTimeFormat().resolvedOptions().timeZone;
}
