// The excess emissions that the record proposes for a breach. A person accepts the figure, or replaces it.
/** @import { BreachDetail, ProposedEstimate } from "../../lib/answers.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Controls } from "../forms/dialog.js" */
import { get } from "../../lib/api.js";
import { button, el, empty, load } from "../../lib/dom.js";

/**
 * @param {ProposedEstimate} proposal
 * @param {string} title
 * @param {Content} [control]
 */
function showProposal({ excess_emissions: figure, estimate_method: method }, title, control) {
  if (!figure) return el("p.soft", {}, `No excess emissions are proposed. ${method}`);
  return [el("p", {}, `${title}: `, el("strong", {}, figure)), el("p.soft", {}, method), control];
}

/**
 * For its page. A figure that has been accepted is not repeated.
 * @param {BreachDetail} breach
 */
export function proposalOf(breach) {
  const { id, excess_emissions: recorded, estimate_method: method, estimate_now: now } = breach;
  if (breach.notice_of || breach.successors) return null;
  const sharing = breach.event_breaches.filter((other) =>
    recorded && other.id !== id && other.excess_emissions === recorded && other.estimate_method === method
  );
  const node = el("div.proposal");
  load(node, async () => {
    const proposal = await get("/breaches/{breach}/estimate", { breach: id, also: sharing.map((other) => other.id) });
    if (recorded && [recorded, null].includes(proposal.excess_emissions)) return null;
    const isAlone = breach.event_breaches.length > 1 && !sharing.length;
    return showProposal(proposal, `Proposed excess emissions${isAlone ? ", of this breach alone" : ""}`);
  });
  const outdated = `The accepted estimate is out of date: the record now gives ${now}. Correct the cause to change it.`;
  return [now && el("p.caution", {}, `◆ ${outdated}`), node];
}

/** For the cause's form. It follows the breaches that are ticked there. */
export class ProposalOffer {
  #node = el("div.proposal.guidance", { role: "status" });
  #breach;
  /** @type {Controls | undefined} */
  #controls;
  /** @type {string | undefined} The ticked breaches that it was last asked for. */
  #askedFor;
  /** @type {string | null} */
  #accepted = null;

  /** @param {string} breach */
  constructor(breach) {
    this.#breach = breach;
  }

  /** @param {Controls} controls */
  placeIn(controls) {
    this.#controls = controls;
    return this.#node;
  }

  /** @param {string[]} also */
  follow(also) {
    if (!this.#controls || this.#askedFor === also.join()) return;
    this.#askedFor = also.join();
    empty(this.#node, el("p.soft", {}, "Working out the excess emissions…"));
    load(this.#node, async () => this.#offer(await get("/breaches/{breach}/estimate", { breach: this.#breach, also })));
  }

  /** @param {ProposedEstimate} proposal */
  #offer(proposal) {
    const typed = this.#controls?.read().excess_emissions;
    const isStale = typed === this.#accepted && typed !== proposal.excess_emissions;
    const stale = isStale && el("p.caution", {}, "◆ The form still has the figure from before the ticks changed.");
    const accept = button("Use this figure", () => {
      this.#accept(proposal);
      if (stale) stale.remove();
    });
    return [stale, showProposal(proposal, "Proposed excess emissions", accept)];
  }

  /** @param {ProposedEstimate} proposal */
  #accept({ excess_emissions, estimate_method }) {
    this.#accepted = excess_emissions;
    this.#controls?.show({ ...this.#controls.read(), excess_emissions, estimate_method });
  }
}
