// A breach's notices to the agency: when one is due, those that were given, and a draft of its text.
/** @import { BreachDetail, NoticeRow } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
import { may } from "../../lib/api.js";
import { button, el, heading } from "../../lib/dom.js";
import { requirementName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { draftText } from "../draft-text.js";
import { breachLink, followUpStanding, lacksBadge, noticeStanding } from "./breach-table.js";
import { recordNotice } from "./explanations.js";
import { voidEntry } from "../entries/late-facts.js";

/**
 * @param {BreachDetail} breach
 * @param {Done} done
 */
export function noticePanel(breach, done) {
  const isCurrent = !breach.successors;
  if (!isCurrent && !breach.notices.length) return null;
  const control = may("operator") && isCurrent && button("Record a notice", () => recordNotice(breach.id, done));
  return el("section.panel", {}, [
    heading("h2", "Notice to the agency", control),
    isCurrent && el("p", {}, deadlineOf(breach)),
    isCurrent && breach.follow_up_due && el("p", {}, followUpStanding(breach)),
    breach.notices.map((notice) => noticeLine(notice, done)),
    breach.late_notices.map((late) =>
      el("p", {}, [
        `The missed deadline is a separate breach, under ${requirementName(late.requirement)}: `,
        breachLink(late.id, `the ${late.title.split(":")[0].toLowerCase()}`),
        " ",
        lacksBadge(late),
      ])
    ),
    isCurrent && draftOf(breach),
  ]);
}

/** @param {BreachDetail} breach */
function deadlineOf(breach) {
  const { notice_due: due, notice_state: state, notice_of: notified } = breach;
  if (notified) return "These notices belong to the original breach.";
  if (!due && breach.follow_up_due) return "Only a written report is required.";
  if (!due) return "No requirement sets a deadline for notifying the agency of this breach.";
  return [noticeStanding(breach), state === "due" ? "." : el("span.soft", {}, ` Due by ${siteTime(due)}.`)];
}

/**
 * @param {NoticeRow} notice
 * @param {Done} done
 */
function noticeLine({ entry, notified, notified_by: who, recipient, means, written }, done) {
  const look = { className: "slight", ariaLabel: `Void entry ${entry}` };
  return el("p", {}, [
    `${who} notified ${recipient}${written ? " in writing" : ""} at ${siteTime(notified)}`,
    means ? ` (${means}). ` : ". ",
    may("engineer") && button("Void", () => voidEntry(entry, done), look),
  ]);
}

/** @param {BreachDetail} breach */
function draftOf({ notice_text: text, event_breaches: event }) {
  const isWanted = event.some(({ lacks }) => lacks.includes("notice") || lacks.includes("follow_up"));
  return el("details", { open: isWanted }, el("summary", {}, "Draft of the notice"), draftText(text));
}
