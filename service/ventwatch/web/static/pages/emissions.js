// Tons and HAP against their limits, down to their rows; and the materials and usage that they come from.
import { readBooks } from "../components/emissions/books.js";
import { materialsView } from "../components/emissions/materials-view.js";
import { monthView } from "../components/emissions/month-view.js";
import { monthsToClose } from "../components/emissions/next-steps.js";
import { totalsView } from "../components/emissions/totals-view.js";
import { usageView } from "../components/emissions/usage-view.js";
import { workingView } from "../components/emissions/working-view.js";
import { reloadWhenPlantChanges } from "../components/plant-changes.js";
import { main, watch } from "../components/shell.js";
import { loading } from "../components/tables.js";
import { address } from "../lib/api.js";
import { el, fill, heading, load } from "../lib/dom.js";
import { asked } from "../lib/page-query.js";

const VIEWS = [["", "Limits and months"], ["usage", "Usage"], ["materials", "Materials"]];

const content = el("div", {}, loading());

function refresh() {
  load(content, askedView);
}

async function askedView() {
  const books = await readBooks();
  if (asked("view") === "usage") return [monthsToClose(books, refresh), await usageView(refresh)];
  if (asked("view") === "materials") return materialsView(books, refresh);
  const month = asked("month");
  const facility = asked("facility");
  if (!month) return totalsView(books, refresh);
  if (!facility) return monthView(month, books, refresh);
  return workingView({ month, facility, requirement: asked("requirement") }, books, refresh);
}

const links = VIEWS.map(([view, title]) => {
  const ariaCurrent = view === asked("view") ? "true" : null;
  return el("a.button", { href: address("/emissions", { view }), ariaCurrent }, title);
});
fill(main, heading("h1", "Emissions"), el("nav.steps", { ariaLabel: "Views" }, links), content);
refresh();
reloadWhenPlantChanges();
watch();
