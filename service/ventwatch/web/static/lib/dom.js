// Builds elements. Strings become text nodes, so nothing that a user typed is ever parsed as HTML.
/** @import { Priority } from "./types.d.ts" */

/** @typedef {Node | string | number | false | null | undefined | void} Child Empty ones are left out; 0 is not. */
/** @typedef {Child | ContentList} Content */
/** @typedef {{length: number, [index: number]: Content}} ContentList An array, spelled so that it may hold itself. */
/**
 * @template {string} Spec
 * @typedef {Spec extends `${infer Tag}.${string}` ? Tag : Spec} TagOf
 */
/**
 * @template {string} Spec
 * @typedef {HTMLElementTagNameMap[TagOf<Spec> & keyof HTMLElementTagNameMap]} ElementOf
 */

// Shapes as well as colours, for people who cannot tell the colours apart.
const SHAPES = { high: "▲", medium: "◆", low: "■" };

/**
 * @template {string} Spec
 * @param {Spec} spec A tag and its classes, as in "div.panel.row".
 * @param {Partial<ElementOf<Spec>>} properties
 * @param {Content[]} children
 * @returns {ElementOf<Spec>}
 */
export function el(spec, properties = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag);
  Object.assign(node, properties);
  if (classes.length) node.className = classes.join(" ");
  if (classes.includes("scrolls")) node.tabIndex = 0; // so that the keyboard can scroll it
  fill(node, children);
  return /** @type {ElementOf<Spec>} */ (node);
}

/**
 * Replaces what an element holds.
 * @param {Element} node
 * @param {Content[]} children
 */
export function fill(node, ...children) {
  const flat = /** @type {Child[]} */ (children.flat(Infinity));
  const shown = flat.filter((child) => child || child === 0);
  node.replaceChildren(...shown.map((child) => child instanceof Node ? child : String(child)));
}

/**
 * An element that the page's template always has.
 * @param {string} id
 */
export function byId(id) {
  const node = document.getElementById(id);
  if (!node) throw new Error(`The page has no element #${id}.`);
  return node;
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {Partial<HTMLButtonElement>} properties
 */
export function button(label, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, label);
}

/**
 * @param {string} href
 * @param {Content[]} text
 */
export function link(href, ...text) {
  return el("a", { href }, ...text);
}

/**
 * @param {"h1" | "h2" | "h3"} level
 * @param {string} title
 * @param {Content[]} controls
 */
export function heading(level, title, ...controls) {
  return el("div.heading", {}, el(level, {}, title), el("div.row", {}, controls));
}

/** @param {Content[][]} pairs Each is a name and its value. */
export function facts(pairs) {
  const items = pairs.map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  return el("dl.facts", {}, items);
}

/**
 * @param {string | number} text
 * @param {Priority | null} [tone]
 */
export function badge(text, tone) {
  if (!tone) return el("span.state", {}, text);
  return el(`span.state.${tone}`, {}, `${SHAPES[tone]} ${text}`);
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * @param {Element} node
 * @param {unknown} error
 */
export function showProblem(node, error) {
  fill(node, el("p.problem", {}, messageOf(error)));
}

/** @type {WeakMap<Element, () => Promise<Content>>} */
const latestBuilds = new WeakMap();

/**
 * Fills a part of the page when its data comes, or says there why it did not.
 * A slow answer to an earlier question never replaces that to a later one.
 * @param {Element} node
 * @param {() => Promise<Content>} build
 */
export async function load(node, build) {
  const own = () => build();
  latestBuilds.set(node, own);
  try {
    const content = await own();
    if (latestBuilds.get(node) === own) fill(node, content);
  } catch (error) {
    if (latestBuilds.get(node) === own) showProblem(node, error);
  }
}

/**
 * Empties a part of the page, and drops any answer that is still on its way there.
 * @param {Element} node
 * @param {Content} [meanwhile]
 */
export function empty(node, meanwhile) {
  latestBuilds.delete(node);
  fill(node, meanwhile);
}

/**
 * Writes only a change, since a screen reader announces every write and a selection is lost to one.
 * @param {Element} node
 * @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * @param {[value: string, label: string][]} choices
 */
export function select(choices) {
  return el("select", {}, choices.map(([value, label]) => el("option", { value }, label)));
}
