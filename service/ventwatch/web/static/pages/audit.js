// For an auditor: a period's issued reports and breaches, and a check of the whole record against a seal.
/** @import { Verified } from "../lib/answers.d.ts" */
import { showBreaches } from "../components/breaches/breach-table.js";
import { FIGURE_COLUMNS } from "../components/breaches/excursion-table.js";
import { askedSpan, dayFilters, Filters, periodButtons } from "../components/filters.js";
import { downloadLink, ISSUED_COLUMNS, issuedReports } from "../components/reports/issued-reports.js";
import { judgedTime } from "../components/checks/judged-time.js";
import { main, watch } from "../components/shell.js";
import { pagedTable, panel, table } from "../components/tables.js";
import { get, getSlowly, settings } from "../lib/api.js";
import { badge, el, empty, fill, heading, load } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { now } from "../lib/live.js";
import { requirementName } from "../lib/names.js";
import { asked } from "../lib/page-query.js";
import { periodOf, siteDay, siteTime } from "../lib/time.js";

const issued = panel();
const breaches = panel();
const superseded = panel();
const judged = panel();
const bundles = el("div.row");
const verdict = el("div", { role: "status" });
const present = el("p.soft");
const sealInput = el("textarea", { rows: 2, spellcheck: false, maxLength: 500, oninput: () => empty(verdict) });
const verifyButton = el("button.primary", {}, "Verify the record");
/** @type {Filters} */
const filters = new Filters(
  dayFilters(periodOf(siteDay(now()), 6, 1)),
  [issued, breaches, superseded, judged, bundles],
  refresh,
  periodButtons((days) => filters.set(days)),
);

function refresh() {
  const days = { from: asked("from"), to: asked("to") };
  const span = askedSpan();
  load(issued, async () => {
    const own = (await issuedReports()).filter(({ details }) =>
      details.first_day <= days.to && details.last_day >= days.from
    );
    return table(ISSUED_COLUMNS, own, "No report has been issued for these days.");
  });
  showBreaches(breaches, span, "No breach was found in the time that was judged.");
  pagedTable(superseded, "/excursions", { ...span, order: "newest", superseded: true }, FIGURE_COLUMNS);
  load(judged, () => judgedTime("in these days", span));
  fill(
    bundles,
    Object.keys(settings.names.requirements).map((requirement) => {
      return downloadLink(requirementName(requirement), "/report", { ...days, requirement, format: "zip" });
    }),
  );
}

/** @param {SubmitEvent} event */
async function verify(event) {
  event.preventDefault();
  const head = sealInput.value.trim();
  verifyButton.disabled = true;
  fill(
    verdict,
    el("p.loading", {}, el("progress", { ariaLabel: "Working" }), " Reading the whole record. This can take minutes."),
  );
  await load(verdict, async () => verdictOf(await getSlowly("/verification", { head }), Boolean(head)));
  verifyButton.disabled = false;
}

/**
 * @param {Verified} found
 * @param {boolean} hadSeal
 */
function verdictOf(found, hadSeal) {
  if (found.problem_count) {
    const title = badge(`The record does not verify: ${counted(found.problem_count, "problem")}`, "high");
    const isOnlyTheSeal = found.problem_count === 1 && found.lacks_given_head;
    const advice = isOnlyTheSeal &&
      el("p", {}, "Everything else verifies. First check that the seal was copied exactly.");
    return [el("p", {}, title), advice, el("ul", {}, found.problems.map((problem) => el("li", {}, problem)))];
  }
  const counts = [
    counted(found.minutes, "minute"),
    counted(found.entries, "entry", "entries"),
    counted(found.transitions, "line of the alarm journal", "lines of the alarm journal"),
  ];
  const seal = hadSeal
    ? "Your seal is in the record's chain of seals, so nothing recorded before that seal has been rewritten."
    : "No earlier seal was given, so this check cannot rule out that the whole record was rewritten and sealed again.";
  return [
    el("p", {}, el("strong", {}, "✓ The record is intact. "), seal),
    el(
      "p",
      {},
      `Checked: ${counts.join(", ")}. Recalculating from the minutes gives the same ${
        counted(found.excursions, "excursion")
      }.`,
    ),
    found.upgraded &&
    el("p", {}, `Rows that an earlier release did not seal were sealed on ${siteTime(found.upgraded)}.`),
  ];
}

async function presentSeal() {
  const { head } = await get("/seal");
  return ["Keep the current seal, to verify the record on a later visit: ", el("code", {}, head)];
}

fill(main, [
  heading("h1", "Audit"),
  filters.node,
  heading("h2", "Issued reports"),
  issued,
  heading("h2", "Breaches"),
  breaches,
  judged,
  heading("h2", "Excursions removed or changed by later entries"),
  superseded,
  heading("h2", "Verify the record"),
  el("form.panel", { onsubmit: verify }, [
    el("label", {}, "A seal, from a report's first page or a daily message", sealInput),
    el("p", {}, verifyButton),
    verdict,
    present,
  ]),
  heading("h2", "Audit bundles"),
  el(
    "div.panel",
    {},
    el(
      "p.soft",
      {},
      "A bundle holds a report and the minutes behind it, so that you can check it away from the plant.",
    ),
    bundles,
  ),
]);
filters.start();
load(present, presentSeal);
watch();
