// What the console's modules read from their page as they load. A test imports this before them.

export const NOW = Date.parse("2026-03-02T18:00:00Z");

const names = {
  devices: {},
  facilities: {},
  requirements: { permit: { name: "Title V permit", term: "deviation" } },
};
const dataset = { zone: "America/Chicago", settings: JSON.stringify({ now: NOW, names }) };

globalThis.document = { documentElement: { dataset } };
Object.defineProperty(globalThis, "location", { value: new URL("http://127.0.0.1/") });
performance.now = () => 0; // so that the page's time stands still
