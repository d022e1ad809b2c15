export async function get(path, parameters = {}) {
  const query = new URLSearchParams(parameters).toString();
  const reply = await fetch(`/api/v1${path}${query && "?"}${query}`, { signal: AbortSignal.timeout(8000) });
  if (!reply.ok) throw new Error(`${path}: ${reply.status}`);
  return reply.json();
}

export const devicePath = (id) => `/devices/${encodeURIComponent(id)}`;
