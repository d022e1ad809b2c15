// Forms that explain a breach or downtime. They change no minute, so they need no preview.
/** @import { BreachDetail, BreachRow } from "../../lib/answers.d.ts" */
/** @import { ObjectSchema, Schema } from "../../lib/form-schema.d.ts" */
/** @import { Entry, Span } from "../../lib/types.d.ts" */
/** @import { FormValues } from "../forms/fields.js" */
/** @import { Done } from "../entries/late-facts.js" */
import { get, getAll, post } from "../../lib/api.js";
import { byId, el, fill, messageOf } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { deviceName, requirementName } from "../../lib/names.js";
import { schemaOf } from "../../lib/schemas.js";
import { DAY } from "../../lib/time.js";
import { openForm } from "../forms/dialog.js";
import { ProposalOffer } from "./proposed-estimate.js";

const NOTE_ORDER = ["category", "downtime_category", "cause", "corrective_action"];
/** @type {(keyof BreachRow)[]} */
const NOTE_WORDS = ["cause", "corrective_action", "during", "excess_emissions", "estimate_method"];

/**
 * @param {string} id Of a breach of any kind.
 * @param {Done} done
 */
export function recordCause(id, done) {
  return orSayWhyNot(async () => openCauseForm(await get("/breaches/{breach}", { breach: id }), done));
}

/**
 * @param {Entry<"note">} entry
 * @param {Done} done
 */
export function correctCause(entry, done) {
  return orSayWhyNot(async () => {
    const id = entry.details.late_under ? await lateNoticeExplainedBy(entry.number) : entry.details.excursion;
    await openCauseForm(await get("/breaches/{breach}", { breach: id }), done, entry);
  });
}

/** @param {number} entry */
async function lateNoticeExplainedBy(entry) {
  const all = await getAll("/breaches", { kind: "late_notice" });
  const found = all.find((breach) => breach.explained_by.includes(entry));
  if (!found) throw new Error(`Entry ${entry} no longer explains a late notice, so it needs no correction.`);
  return found.id;
}

/**
 * A breach may be gone by the time that its button is pressed. That is said under the banner.
 * @param {() => Promise<unknown>} open
 */
async function orSayWhyNot(open) {
  try {
    await open();
    fill(byId("refusal"));
  } catch (error) {
    fill(byId("refusal"), words(messageOf(error)));
  }
}

/**
 * @param {BreachDetail} detail
 * @param {Done} done
 * @param {Entry<"note">} [corrected]
 */
async function openCauseForm(detail, done, corrected) {
  const breach = asWritten(detail);
  const others = othersOf(breach);
  const differing = others.filter((other) => other.cause && !saysTheSame(other, breach, breach.of_downtime));
  // An excursion that ran for days overlaps breaches that have nothing to do with it.
  const isLong = breach.kind === "excursion" && Date.parse(breach.end) - Date.parse(breach.start) > DAY;
  const also = others.filter((other) => !differing.includes(other) && (other.cause || !isLong)).map(({ id }) => id);
  const proposal = new ProposalOffer(breach.id);
  let seen = breach;
  openForm({
    title: "Cause and corrective action",
    subject: `${breach.id} ${breach.explained_by}`,
    intro: `${breach.title}, ${breach.time}.`,
    extra: [successorNote(breach), mergedNote(breach)],
    schema: await causeSchema(breach, differing),
    initial: { ...breach, ...categoriesOf(breach, [breach.id, ...also]), ...corrected?.details, also },
    tools: (controls) => !breach.notice_of && proposal.placeIn(controls),
    caution(body) {
      proposal.follow(tickedIn(body));
      return replacedCauses(differing.filter((other) => tickedIn(body).includes(other.id)));
    },
    async save(body) {
      const written = [breach.id, ...tickedIn(body)];
      if (!body.downtime_category && written.some((id) => breach.of_downtime.includes(id))) {
        throw new Error("Choose the kind of cause of the downtime too, since a breach for missing data is ticked.");
      }
      if (!body.category && written.some((id) => !breach.of_downtime.includes(id))) {
        throw new Error("Choose the kind of cause too, since a breach of a limit is ticked.");
      }
      const before = seen;
      seen = await get("/breaches/{breach}", { breach: breach.id });
      refuseUnseenCauses(before, seen, written);
      // The route wants a category, though downtime does not use it.
      const note = { category: "other_known", ...body };
      await post("/breaches/{breach}/notes", note, { breach: breach.id, corrects: corrected?.number });
      done();
    },
  });
}

/**
 * A cause that comes from an exclusion or a calibration stays whatever is saved, so a form leaves it out.
 * @param {BreachDetail} breach
 * @returns {BreachDetail}
 */
function asWritten(breach) {
  const event = breach.event_breaches.map((one) => ({ ...one, ...breach.written[one.id] }));
  return { ...breach, ...breach.written[breach.id], event_breaches: event };
}

/** @param {BreachDetail} breach */
function othersOf({ id, event_breaches: event }) {
  return event.filter((other) => other.id !== id);
}

/** @param {FormValues} body */
function tickedIn(body) {
  return /** @type {string[]} */ (body.also ?? []);
}

/**
 * @param {BreachRow} one
 * @param {BreachRow} other
 * @param {string[]} ofDowntime The ids of those whose kinds of cause are from another list.
 */
function saysTheSame(one, other, ofDowntime) {
  const areComparable = ofDowntime.includes(one.id) === ofDowntime.includes(other.id);
  if (areComparable && one.category !== other.category) return false;
  return NOTE_WORDS.every((key) => one[key] === other[key]);
}

/**
 * @param {BreachDetail} breach
 * @param {string[]} ids Of those that are being explained together.
 */
function categoriesOf({ event_breaches: event, of_downtime: ofDowntime }, ids) {
  const explained = event.filter((one) => one.category && ids.includes(one.id));
  return {
    category: explained.find((one) => !ofDowntime.includes(one.id))?.category,
    downtime_category: explained.find((one) => ofDowntime.includes(one.id))?.category,
  };
}

/**
 * @param {BreachDetail} breach
 * @param {BreachRow[]} differing
 */
async function causeSchema(breach, differing) {
  const schema = await schemaOf("EventNote", NOTE_ORDER);
  const { properties } = schema;
  if (!breach.of_downtime.length) delete properties.downtime_category;
  if (breach.of_downtime.length === breach.event_breaches.length) delete properties.category;
  if (breach.of_downtime.includes(breach.id)) {
    schema.required = [...schema.required?.filter((name) => name !== "category") ?? [], "downtime_category"];
  }
  const hint = "Each ticked breach gets this cause, action and estimate. A report counts the estimate once.";
  return withOthers(schema, breach, differing, hint);
}

/**
 * Offers the other breaches of its event as tick boxes.
 * @param {ObjectSchema} schema
 * @param {BreachDetail} breach
 * @param {BreachRow[]} differing
 * @param {string} description
 * @returns {Schema}
 */
function withOthers(schema, breach, differing, description) {
  const { also: allOthers, ...own } = schema.properties;
  const others = othersOf(breach);
  if (!others.length) return { ...schema, properties: own };
  const labels = Object.fromEntries(others.map((other) => {
    const name = `${other.title}, under ${requirementName(other.requirement)}, ${other.time}`;
    return [
      other.id,
      differing.some(({ id }) => id === other.id) ? `${name}. It has its own cause: ${other.cause}` : name,
    ];
  }));
  const items = { enum: Object.keys(labels), labels };
  const also = { ...allOthers, description, items };
  return { ...schema, properties: { ...own, also } };
}

/** @param {BreachRow[]} ticked */
function replacedCauses(ticked) {
  return ticked.map((other) => el("p.caution", {}, `This replaces what ${other.title} has now: ${wordsOf(other)}`));
}

/** @param {BreachRow} breach */
function wordsOf({ category_name: category, cause, corrective_action: action, excess_emissions: estimate }) {
  return `“${[category, cause, action, estimate].filter(Boolean).join("; ")}”.`;
}

/**
 * @param {BreachDetail} before As the person has seen it.
 * @param {BreachDetail} now
 * @param {string[]} ids Of those that are about to get a cause.
 */
function refuseUnseenCauses(before, now, ids) {
  const seen = before.event_breaches.flatMap((one) => one.explained_by);
  const written = now.event_breaches.filter((one) => ids.includes(one.id));
  const changed = written.filter((one) => one.explained_by.some((entry) => !seen.includes(entry)));
  if (!changed.length) return;
  const news = changed.map((one) => `${one.title} has meanwhile been explained: ${wordsOf(one)}`);
  throw new Error(`Nothing was saved. ${news.join(" ")} Save again to replace that.`);
}

/** @param {BreachDetail} breach */
function mergedNote(breach) {
  // Downtime that is explained in parts was not merged, and a superseded excursion's cause changes only its own part.
  if (breach.of_downtime.includes(breach.id) || breach.successors) return null;
  const parts = breach.explained_by.length;
  return parts > 1 && el("p.caution", {}, [
    `This breach was merged from earlier ones, which have ${parts} causes of their own. `,
    "What you save applies to the whole breach, and replaces their causes, actions and estimates.",
  ]);
}

/** @param {BreachDetail} breach */
function successorNote({ successors }) {
  if (!successors?.length) return null;
  const lines = successors.map((one) =>
    el("li", {}, `${one.time}: ${one.cause ? wordsOf(one) : "not yet explained."}`)
  );
  return [
    el("p", {}, "This excursion has been replaced. What you save applies to the same time in its replacements:"),
    el("ul", {}, lines),
  ];
}

/**
 * @param {string} id Of a breach of any kind. A late notice stands for the breach that it is about.
 * @param {Done} done
 */
export function recordNotice(id, done) {
  return orSayWhyNot(async () => {
    const named = await get("/breaches/{breach}", { breach: id });
    const breach = named.notice_of ? await get("/breaches/{breach}", { breach: named.notice_of }) : named;
    await openNoticeForm(asWritten(breach), done);
  });
}

/**
 * @param {BreachDetail} breach
 * @param {Done} done
 */
async function openNoticeForm(breach, done) {
  const others = othersOf(breach);
  const differing = others.filter((other) => other.cause && other.cause !== breach.cause);
  const hint = "Tick each breach that the agency was told about. The estimate of one event is counted once.";
  openForm({
    title: "Notice to the agency",
    subject: breach.id,
    intro: `${breach.title}, ${breach.time}.`,
    schema: withOthers(await schemaOf("EventNotice"), breach, differing, hint),
    initial: { also: others.filter((other) => !differing.includes(other)).map((other) => other.id) },
    async save(body) {
      await post("/breaches/{breach}/notices", body, { breach: breach.id });
      done();
    },
  });
}

/**
 * @param {string} device
 * @param {Span} initial With anything else that is known of it.
 * @param {Done} done
 * @param {number} [corrects]
 */
export async function explainDowntime(device, initial, done, corrects) {
  openForm({
    title: `Downtime of ${deviceName(device)}`,
    subject: `${initial.start} ${corrects ?? ""}`,
    schema: await schemaOf("DowntimeNote", ["start", "end", "category", "cause", "repair"]),
    initial: { ...initial },
    async save(body) {
      await post("/devices/{device}/downtime", body, { device, corrects });
      done();
    },
  });
}
