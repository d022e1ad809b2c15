// Issuing a report or a certification, and the copy that was issued for the same days.
/** @import { Report } from "../../lib/answers.d.ts" */
/** @import { Issued } from "./issued-reports.js" */
import { may, post } from "../../lib/api.js";
import { button, el } from "../../lib/dom.js";
import { counted } from "../../lib/format.js";
import { requirementName } from "../../lib/names.js";
import { whenAndWho } from "../entries/entry-table.js";
import { openForm } from "../forms/dialog.js";
import { differenceList, downloadLink, FORMAT_NAMES, isCurrent, nounOf, standingNotes } from "./issued-reports.js";
import { gapList } from "./report-checklist.js";

/** @typedef {{from: string, to: string, requirement: string, certification?: boolean}} Order */

/** @param {Order} order */
export function draftLinks(order) {
  const drafts = Object.entries(FORMAT_NAMES).map(([format, name]) =>
    downloadLink(`Draft ${name}`, "/report", { ...order, format })
  );
  return [drafts, downloadLink("Audit bundle", "/report", { ...order, format: "zip" })];
}

/**
 * @param {Issued} entry
 * @param {Order} order
 */
export function isOf({ standing }, { from, to, requirement, certification = false }) {
  const hasItsDays = standing.first_day === from && standing.last_day === to;
  return hasItsDays && standing.requirement === requirement && standing.certification === certification;
}

/** @param {Issued | undefined} entry */
export function issuedPanel(entry) {
  if (!entry) return null;
  const download = downloadLink("The issued copy (PDF)", "/reports/{number}", { number: entry.number, format: "pdf" });
  download.classList.toggle("primary", isCurrent(entry));
  const differences = [
    el("p", {}, "The record now differs from the issued copy:"),
    el("div.scrolls.tall", {}, differenceList(entry)),
  ];
  return el("div.panel.issued-copy", {}, [
    el(
      "div.heading",
      {},
      el("strong", {}, `This ${nounOf(entry.standing)} was issued on ${whenAndWho(entry)}.`),
      download,
    ),
    standingNotes(entry),
    entry.standing.outdated && differences,
  ]);
}

/**
 * One that was issued early is not amended: the real report has yet to be made.
 * @param {Issued | undefined} copy
 */
export function isAmendment(copy) {
  return Boolean(copy?.standing.outdated && !copy.standing.still_due);
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 * @param {() => unknown} done
 */
export function issueButton(report, order, copy, done) {
  if (!may("engineer")) return null;
  const again = isAmendment(copy) ? `Issue an amended ${nounOf(order)}…` : "Issue again…";
  const isDue = !copy || !(isCurrent(copy) || copy.standing.replaced_by);
  return button(copy ? again : "Issue…", () => issue(report, order, copy, done), { className: isDue ? "primary" : "" });
}

/**
 * @param {Report} report
 * @param {Order} order
 * @param {Issued | undefined} copy
 * @param {() => unknown} done
 */
function issue({ open_points: points, gaps }, order, copy, done) {
  const { from, to, requirement, certification } = order;
  const noun = nounOf(order);
  const open = counted(points.length, "point");
  const again = isAmendment(copy) ? "Reason for amending" : "Reason for issuing again";
  const label = points.length ? `Reason for issuing with ${open} open` : again;
  const why = {
    type: "string",
    format: "paragraph",
    title: label,
    description: points.length ? `The issued ${noun} prints this reason` : "",
  };
  const needsReason = points.length > 0 || Boolean(copy);
  const list = el("ul", {}, points.map((point) => el("li", {}, point.text)));
  const which = isAmendment(copy) ? `an amended ${noun}` : `the ${noun}`;
  openForm({
    title: `Issue ${which} for ${from} to ${to}, under ${requirementName(requirement)}`,
    intro: `The ${noun} is stored as it stands now, and can never be changed.`,
    extra: [
      points.length ? el("div.scrolls.tall", {}, list) : el("p", {}, "No point is open."),
      gaps.length > 0 &&
      [el("p", {}, `The ${noun} says that there may have been breaches that it does not list:`), gapList(gaps)],
    ],
    schema: needsReason ? { properties: { why }, required: ["why"] } : {},
    saveLabel: `Issue ${noun}`,
    async save(body) {
      const issuance = { why: "no point was open", ...body, first_day: from, last_day: to, requirement };
      await post("/reports", { ...issuance, certification, open_points: points.length });
      done();
    },
  });
}
