// A breach's notices to the agency: when one is due, those that were given, and a draft of its text.
/** @import { BreachDetail, NoticeRow } from "../../lib/answers.d.ts" */
/** @import { Done } from "../entries/late-facts.js" */
import { may } from "../../lib/api.js";
import { button, el, heading, setText } from "../../lib/dom.js";
import { requirementName } from "../../lib/names.js";
import { siteTime } from "../../lib/time.js";
import { breachLink, lacksBadge, noticeStanding } from "./breach-table.js";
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
    breach.notices.map((notice) => noticeLine(notice, done)),
    breach.late_notices.map((late) =>
      el("p", {}, [
        `The missed deadline is a separate breach, under ${requirementName(late.requirement)}: `,
        breachLink(late.id, "the late notice"),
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
  if (!due) return "No requirement sets a deadline for notifying the agency of this breach.";
  return [noticeStanding(breach), state === "due" ? "." : el("span.soft", {}, ` Due by ${siteTime(due)}.`)];
}

/**
 * @param {NoticeRow} notice
 * @param {Done} done
 */
function noticeLine({ entry, notified, notified_by: who, recipient, means }, done) {
  const look = { className: "slight", ariaLabel: `Void entry ${entry}` };
  return el("p", {}, [
    `${who} notified ${recipient} at ${siteTime(notified)}`,
    means ? ` (${means}). ` : ". ",
    may("engineer") && button("Void", () => voidEntry(entry, done), look),
  ]);
}

/** @param {BreachDetail} breach */
function draftOf({ notice_text: value, event_breaches: event }) {
  const text = el("textarea.notice-text", { value, rows: 12 });
  const outcome = el("span", { role: "status" });
  const isWanted = event.some(({ lacks }) => lacks.includes("notice"));
  return el("details", { open: isWanted }, [
    el("summary", {}, "Draft of the notice"),
    el(
      "label",
      {},
      "Check the draft, fill in any square brackets, and send it yourself. Edits here are not saved.",
      text,
    ),
    el("p", {}, button("Copy", async () => setText(outcome, await copy(text))), " ", outcome),
  ]);
}

/**
 * Says how it went.
 * @param {HTMLTextAreaElement} text
 */
async function copy(text) {
  text.select();
  try {
    await navigator.clipboard.writeText(text.value);
    return "Copied.";
  } catch {
    // A page on plain http has no `navigator.clipboard`.
    return document.execCommand("copy") ? "Copied." : "The browser could not copy the text. Press Ctrl+C.";
  }
}
