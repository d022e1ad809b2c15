// Addresses on this service, and requests to its API.
// A request names its route as /docs does: get("/devices/{device}/trend", { device: "rto-1", from, to }).
// The parameters fill the route's braces, and the rest are its query. The route gives the answer its type.
/** @import { GetRoutes, PageSettings, PostRoutes, Refusal } from "./answers.d.ts" */
/** @import { ItemOf, ListRoute, Role } from "./types.d.ts" */

/** @typedef {Record<string, unknown>} Query A list repeats its name, and an empty value is left out. */

const READ_TIMEOUT_MILLISECONDS = 60000;

/** @type {PageSettings} */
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
 * @template {keyof GetRoutes} Route
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} [parameters]
 */
export function apiAddress(route, parameters) {
  return routeAddress(route, parameters);
}

/**
 * @param {string} route
 * @param {Query} parameters
 */
function routeAddress(route, parameters = {}) {
  const query = { ...parameters };
  const path = route.replace(/\{(\w+)\}/g, (_, name) => {
    if (query[name] === undefined) throw new Error(`The request for ${route} does not say which ${name}.`);
    const part = encodeURIComponent(String(query[name]));
    delete query[name];
    return part;
  });
  return address(`/api/v1${path}`, query);
}

/**
 * The path of a device's page.
 * @param {string} id
 */
export function devicePath(id) {
  return `/devices/${encodeURIComponent(id)}`;
}

/**
 * The answer's JSON. A failure is thrown as an error whose message is fit to show.
 * Only an address outside /api/v1 needs this. The functions below know the type of each route's answer.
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
  if (!reply.ok) {
    /** @type {Refusal | undefined} */
    const refusal = answer;
    throw new Error(refusal?.detail ?? `The server answered ${reply.status}.`);
  }
  // An answer that was cut off, or a proxy's own page, must not pass for an answer with nothing wrong in it.
  if (answer === undefined) throw new Error("The server's answer could not be read.");
  return answer;
}

function goToSignIn() {
  const query = new URLSearchParams({ next: location.pathname + location.search });
  location.assign(`/sign-in?${query}`);
}

/**
 * @template {keyof GetRoutes} Route
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} [parameters]
 * @returns {Promise<GetRoutes[Route]["answer"]>}
 */
export function get(route, parameters) {
  return request(routeAddress(route, parameters), { signal: AbortSignal.timeout(READ_TIMEOUT_MILLISECONDS) });
}

/**
 * For work that can take minutes.
 * @template {keyof GetRoutes} Route
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} [parameters]
 * @returns {Promise<GetRoutes[Route]["answer"]>}
 */
export function getSlowly(route, parameters) {
  return request(routeAddress(route, parameters));
}

/**
 * @template {keyof PostRoutes} Route
 * @param {Route} route
 * @param {object} body
 * @param {PostRoutes[Route]["parameters"]} [parameters]
 * @returns {Promise<PostRoutes[Route]["answer"]>}
 */
export function post(route, body, parameters) {
  const headers = { "Content-Type": "application/json" };
  return request(routeAddress(route, parameters), { method: "POST", headers, body: JSON.stringify(body) });
}

/**
 * @template {keyof PostRoutes} Route
 * @param {Route} route
 * @param {File | FormData} body
 * @param {PostRoutes[Route]["parameters"]} parameters
 * @returns {Promise<PostRoutes[Route]["answer"]>}
 */
export function upload(route, body, parameters) {
  return request(routeAddress(route, parameters), { method: "POST", body });
}

/**
 * Uses only the path and query of the page's `next`, since behind a proxy the server may not know its own name.
 * @template {{next: string | null}} Page
 * @param {Page} page It is not the last.
 * @returns {Promise<Page>}
 */
export function pageAfter(page) {
  const url = new URL(page.next ?? "");
  return request(url.pathname + url.search);
}

/**
 * Every page of a list.
 * @template {ListRoute} Route
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} parameters
 * @returns {Promise<ItemOf<Route>[]>}
 */
export async function getAll(route, parameters) {
  let page = await get(route, parameters);
  /** @type {ItemOf<Route>[]} */
  const items = [...page.items];
  while (page.next) {
    page = await pageAfter(page);
    items.push(...page.items);
  }
  return items;
}
