// Tables, of rows at hand or of one of the API's lists.
/** @import { GetRoutes } from "../lib/answers.d.ts" */
/** @import { ItemOf, ListRoute } from "../lib/types.d.ts" */
/** @import { Content } from "../lib/dom.js" */
import { get, pageAfter } from "../lib/api.js";
import { button, el, load } from "../lib/dom.js";

const PAGE_LENGTH = 50;

/** @typedef {"number" | "time" | "prose"} CellStyle */
/**
 * @template Row
 * @typedef {[title: string, show: (row: Row) => Content, style?: CellStyle]} Column
 */

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {string} whenEmpty
 */
export function table(columns, rows, whenEmpty = "None.") {
  if (!rows.length) return el("p.soft", {}, whenEmpty);
  const titles = columns.map(([title, , style]) => cell("th", style, title || el("span.unseen", {}, "Actions")));
  const head = el("thead", {}, el("tr", {}, titles));
  const body = el("tbody", {}, rows.map((row) => tableRow(columns, row)));
  return el("table", {}, head, body);
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row} row
 */
function tableRow(columns, row) {
  const cells = columns.map(([title, show, style]) => {
    const node = cell("td", style, show(row));
    node.dataset.title = title; // on a phone, each row is a card that names its values
    return node;
  });
  return el("tr", {}, cells);
}

/**
 * @param {"th" | "td"} tag
 * @param {CellStyle | undefined} style
 * @param {Content} content
 */
function cell(tag, style, content) {
  return el(tag, style ? { className: style } : {}, content);
}

/**
 * Fills `node` with the first page of a list, and a button for the next.
 * @template {ListRoute} Route
 * @param {Element} node
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} parameters
 * @param {Column<ItemOf<Route>>[]} columns
 * @param {string} [whenEmpty]
 */
export function pagedTable(node, route, parameters, columns, whenEmpty) {
  return showPages(node, route, parameters, (rows) => table(columns, rows, whenEmpty));
}

/**
 * The same, for a list that is more than a plain table.
 * @template {ListRoute} Route
 * @param {Element} node
 * @param {Route} route
 * @param {GetRoutes[Route]["parameters"]} parameters
 * @param {(rows: ItemOf<Route>[], latest: GetRoutes[Route]["answer"]) => Content} draw
 */
export function showPages(node, route, parameters, draw) {
  /**
   * @param {ItemOf<Route>[]} earlierRows
   * @param {Promise<GetRoutes[Route]["answer"]>} coming
   * @returns {Promise<void>}
   */
  function showPage(earlierRows, coming) {
    return load(node, async () => {
      const page = await coming;
      const rows = [...earlierRows, ...page.items];
      const more = page.next && el("p", {}, button("Show more", () => showPage(rows, pageAfter(page))));
      return [draw(rows, page), more];
    });
  }
  return showPage([], get(route, { limit: PAGE_LENGTH, ...parameters }));
}

/**
 * If a person has asked for them, a refresh would take them away.
 * @param {Element} node
 */
export function hasMorePagesShown(node) {
  return node.querySelectorAll("tbody tr:not(.event-title)").length > PAGE_LENGTH;
}

/** A place for a table that is still to come. */
export function panel() {
  return el("div.panel.scrolls", {}, loading());
}

export function loading() {
  return el("p.soft.loading", {}, "Loading…");
}
