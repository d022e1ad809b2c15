// Addresses on this service, and requests to its API.
/** @import { Page, Role, Settings } from "./answers.d.ts" */

/** @typedef {Record<string, unknown>} Query A list repeats its name, and an empty value is left out. */

const READ_TIMEOUT_MILLISECONDS = 60000;

/** @type {Settings} */
export const settings = JSON.parse(document.documentElement.dataset.settings ?? "");
const pageQuery = new URLSearchParams(location.search);

/**
 * Only for hiding controls: the server checks every request itself.
 * @param {Role} role
 */
export function may(role) {
  return settings.roles.includes(role);
}

/**
 * An address on this service, for the site that is being shown.
 * @param {string} path
 * @param {Query} parameters
 */
export function address(path, parameters = {}) {
  const query = new URLSearchParams();
  const withSite = { site: pageQuery.get("site"), ...parameters };
  for (const [name, values] of Object.entries(withSite)) {
    for (const value of [values].flat()) {
      const text = String(value ?? "");
      if (text) query.append(name, text);
    }
  }
  return query.size ? `${path}?${query}` : path;
}

/**
 * @param {string} path
 * @param {Query} [parameters]
 */
export function apiAddress(path, parameters) {
  return address(`/api/v1${path}`, parameters);
}

/** @param {string} id */
export function devicePath(id) {
  return `/devices/${encodeURIComponent(id)}`;
}

/**
 * The answer's JSON. A failure is thrown as an error whose message is fit to show.
 * @template Answer
 * @param {string} url
 * @param {Omit<RequestInit, "headers"> & {headers?: Record<string, string>}} options
 * @returns {Promise<Answer>}
 */
export async function request(url, options = {}) {
  const headers = { "X-CSRF-Token": settings.csrf, ...options.headers };
  const reply = await fetch(url, { ...options, headers }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  if (reply.status === 401) goToSignIn();
  const answer = reply.status === 204 ? null : await reply.json().catch(() => undefined);
  if (!reply.ok) throw new Error(answer?.detail ?? `The server answered ${reply.status}.`);
  // One that was cut off, or is a proxy's own page, must not pass for an answer with nothing wrong in it.
  if (answer === undefined) throw new Error("The server's answer could not be read.");
  return answer;
}

function goToSignIn() {
  const query = new URLSearchParams({ next: location.pathname + location.search });
  location.assign(`/sign-in?${query}`);
}

/**
 * @template Answer
 * @param {string} path
 * @param {Query} [parameters]
 * @returns {Promise<Answer>}
 */
export function get(path, parameters) {
  return request(apiAddress(path, parameters), { signal: AbortSignal.timeout(READ_TIMEOUT_MILLISECONDS) });
}

/**
 * For work that can take minutes.
 * @template Answer
 * @param {string} path
 * @param {Query} parameters
 * @returns {Promise<Answer>}
 */
export function getSlowly(path, parameters) {
  return request(apiAddress(path, parameters));
}

/**
 * @template Answer
 * @param {string} path
 * @param {object} body
 * @param {Query} parameters
 * @returns {Promise<Answer>}
 */
export function post(path, body = {}, parameters = {}) {
  const headers = { "Content-Type": "application/json" };
  return request(apiAddress(path, parameters), { method: "POST", headers, body: JSON.stringify(body) });
}

/**
 * @template Answer
 * @param {string} path
 * @param {File | FormData} body
 * @param {Query} parameters
 * @returns {Promise<Answer>}
 */
export function upload(path, body, parameters) {
  return request(apiAddress(path, parameters), { method: "POST", body });
}

/**
 * Uses only the path and query, since behind a proxy the server may not know its own name.
 * @template Item
 * @param {string} next
 * @returns {Promise<Page<Item>>}
 */
export function nextPage(next) {
  const url = new URL(next);
  return request(url.pathname + url.search);
}

/**
 * Every page of a list.
 * @template Item
 * @param {string} path
 * @param {Query} parameters
 * @returns {Promise<Item[]>}
 */
export async function getAll(path, parameters) {
  /** @type {Page<Item>} */
  let page = await get(path, parameters);
  const items = [...page.items];
  while (page.next) {
    page = await nextPage(page.next);
    items.push(...page.items);
  }
  return items;
}
