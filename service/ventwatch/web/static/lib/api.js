export const settings = JSON.parse(document.documentElement.dataset.settings);
export const may = (role) => settings.roles.includes(role);
export const here = new URLSearchParams(location.search);

// An address on this service, for the site that is being shown.
export function address(path, parameters = {}) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries({ site: here.get("site"), ...parameters })) {
    for (const one of [value].flat()) if (one !== null && one !== undefined && one !== "") query.append(name, one);
  }
  return query.size ? `${path}?${query}` : path;
}

export const apiAddress = (path, parameters) => address(`/api/v1${path}`, parameters);
export const devicePath = (id) => `/devices/${encodeURIComponent(id)}`;

export async function request(url, options = {}) {
  const reply = await fetch(url, { ...options, headers: { "X-CSRF-Token": settings.csrf, ...options.headers } })
    .catch(() => { throw new Error("The server cannot be reached."); });
  if (reply.status === 401) location.assign(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
  const answer = reply.status === 204 ? null : await reply.json().catch(() => ({}));
  if (!reply.ok) throw new Error(answer.detail ?? `The server answered ${reply.status}.`);
  return answer;
}

export const get = (path, parameters) => request(apiAddress(path, parameters), { signal: AbortSignal.timeout(60000) });
export const post = (path, body = {}, parameters = {}) =>
  request(apiAddress(path, parameters), { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

export const upload = (path, file, parameters) => request(apiAddress(path, parameters), { method: "POST", body: file });

// Only the path and query, since behind a proxy the server may not know its own name.
export const follow = (next) => request(new URL(next).pathname + new URL(next).search);
