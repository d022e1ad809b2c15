import { follow, get } from "../lib/api.js";
import { button, el, fill, load, table } from "../lib/dom.js";

// A table of one of the API's lists, with a button for its next page.
export function pagedTable(node, path, parameters, columns, whenEmpty) {
  const show = (rows, next) => [table(columns, rows, whenEmpty), next && el("p", {}, button("Show more", () => load(node, async () => {
    const page = await follow(next);
    return show([...rows, ...page.items], page.next);
  })))];
  return load(node, async () => {
    const page = await get(path, { limit: 50, ...parameters });
    return show(page.items, page.next);
  });
}

export const panel = () => fill(el("div.panel.scrolls", { tabIndex: 0 }), el("p.soft", {}, "Loading…"));
