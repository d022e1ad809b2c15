// The downloads of a calendar year's emission inventory.
import { el, fill, heading, select } from "../../lib/dom.js";
import { now } from "../../lib/live.js";
import { siteDay } from "../../lib/time.js";
import { downloadLink } from "./issued-reports.js";

const YEARS_OFFERED = 10;
/** @type {["pdf" | "xlsx" | "json" | "zip", string][]} */
const FORMS = [
  ["pdf", "Inventory PDF"],
  ["xlsx", "Inventory workbook"],
  ["json", "Inventory JSON"],
  ["zip", "Inventory's audit bundle"],
];

export function annualInventory() {
  const thisYear = Number(siteDay(now()).slice(0, 4));
  const years = Array.from({ length: YEARS_OFFERED }, (_, back) => String(thisYear - back));
  const input = select(years.map((year) => [year, year]));
  const links = el("div.row");

  function showLinks() {
    const year = Number(input.value);
    fill(links, FORMS.map(([form, label]) => downloadLink(label, "/emissions/inventory.{form}", { form, year })));
  }

  // An inventory is usually of the year just ended.
  input.value = String(thisYear - 1);
  input.addEventListener("change", showLinks);
  showLinks();
  return [
    heading("h2", "Annual emission inventory"),
    el("div.panel", {}, [
      el("p", {}, "Tons by facility and pollutant. It begins with any month that is lacking or not closed."),
      el("div.row", {}, el("label", {}, "Year ", input), links),
    ]),
  ];
}
