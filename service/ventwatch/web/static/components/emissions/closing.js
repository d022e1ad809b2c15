// Closing a month: its checklist, the form that closes it or several, and opening it again.
/** @import { BooksChange, ChecklistItem, ListedEntry, MonthDetail } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
import { may, post } from "../../lib/api.js";
import { badge, button, el, heading } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { schemaOf } from "../../lib/schemas.js";
import { attachmentLinks, showEntry, whenAndWho } from "../entries/entry-table.js";
import { openFactForm } from "../entries/late-facts.js";
import { offering } from "../setup/table-form.js";
import { listOf, openBooksForm, showVerdicts } from "./books-form.js";
import { monthName } from "./wording.js";

const INTRO = "Closing says that all of the usage is entered. A later change to a month's usage opens it again.";

/**
 * @param {string} month
 * @param {MonthDetail} detail
 * @param {Done} done
 */
export function closingPanel(month, { closing, over, checklist }, done) {
  const items = el("ul.checklist", {}, checklist.map(checklistItem));
  if (closing) {
    const reopen = may("engineer") && button("Open it again", () => openAgain(month, closing, done));
    return el("section.panel", {}, [
      heading("h3", `Closed on ${whenAndWho(closing)}`, reopen),
      showEntry(closing),
      attachmentLinks(closing),
      el("details", {}, el("summary", {}, "Its checklist, as it is now"), items),
    ]);
  }
  if (!over) return el("p.panel", {}, "This month is not over, so it cannot be closed yet.");
  const close = button("Close the month", () => closeMonths([month], done), { className: "primary" });
  return el("section.panel.attention", {}, heading("h3", "Not closed yet", may("engineer") && close), items);
}

/** @param {ChecklistItem} item */
function checklistItem({ title, points }) {
  if (!points.length) return el("li.met", {}, `✓ ${title}`);
  return el("li", {}, [
    badge(counted(points.length, "open point"), "medium"),
    el("strong", {}, ` ${title}`),
    el("ul", {}, points.map((point) => el("li", {}, point))),
  ]);
}

/**
 * @param {string[]} months Those that can be chosen, oldest first.
 * @param {Done} done
 */
export async function closeMonths(months, done) {
  const isOne = months.length === 1;
  const { since, month, why } = (await schemaOf("NewClosing")).properties;
  const names = Object.fromEntries(months.map((one) => [one, monthName(one)]));
  const span = {
    since: { ...offering(since, names), hint: "" },
    month: { ...offering(month, names), title: "Last month", hint: "" },
  };
  const accept = el("input", { type: "checkbox", required: true });
  accept.oninput = (event) => event.stopPropagation(); // the preview does not depend on it

  /** @param {BooksChange} change Its warnings are the checklist's open points. */
  function show(change) {
    const points = change.warnings;
    accept.checked = false;
    return [
      showVerdicts(change),
      listOf(counted(points.length, "point is still open", "points are still open"), points),
      points.length
        ? el("label.choice", {}, accept, "Close it all the same. The entry will list what was still open")
        : el("p", {}, "The checklist has no open point."),
    ];
  }

  openBooksForm({
    title: isOne ? `Close ${monthName(months[0])}` : "Close several months",
    intro: INTRO,
    schema: { properties: isOne ? { why } : { ...span, why }, required: ["since", "month", "why"] },
    initial: { since: months[0], month: months.at(-1), why: "All usage is entered" },
    hasNoDraft: true,
    previewsAtOnce: true,
    saveLabel: isOne ? "Close the month" : "Close these months",
    send: (body, preview) =>
      post("/emissions/closings", { month: months[0], ...body, accept_points: accept.checked }, { preview }),
    show,
    done,
  });
}

/**
 * @param {string} month
 * @param {ListedEntry} closing
 * @param {Done} done
 */
async function openAgain(month, { number }, done) {
  openFactForm({
    title: `Open ${monthName(month)} again`,
    route: "/entries/{number}/void",
    about: { number },
    schema: await schemaOf("Reasoned"),
    done,
  });
}
