// Builds elements. Strings become text nodes, so nothing that a user typed is ever parsed as HTML.
export function el(spec, properties = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = Object.assign(document.createElement(tag), properties);
  if (classes.length) node.className = classes.join(" ");
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  return node;
}

export const byId = (id) => document.getElementById(id);
export const button = (label, onclick, properties = {}) => el("button", { type: "button", onclick, ...properties }, label);
export const heading = (level, title, ...controls) => el("div.heading", {}, el(level, {}, title), el("div.row", {}, controls));
export const facts = (pairs) => el("dl.facts", {}, pairs.filter(Boolean).map(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]));

const SHAPES = { high: "▲", medium: "◆", low: "■" };
export const badge = (text, tone) => el(tone ? `span.state.${tone}` : "span.state", {}, tone ? `${SHAPES[tone]} ${text}` : text);

// Each column is [title, function of a row, optional class].
export function table(columns, rows, whenEmpty = "None.") {
  if (!rows.length) return el("p.soft", {}, whenEmpty);
  const cell = (tag, style, content) => el(style ? `${tag}.${style}` : tag, {}, content);
  return el("table", {},
    el("thead", {}, el("tr", {}, columns.map(([title, , style]) => cell("th", style, title)))),
    el("tbody", {}, rows.map((row) => el("tr", {}, columns.map(([, show, style]) => cell("td", style, show(row)))))));
}

// Fills a part of the page when its data comes, or says there why it did not.
export async function load(node, build) {
  try {
    fill(node, await build());
  } catch (error) {
    console.warn(error);
    fill(node, el("p.problem", {}, error.message));
  }
  return node;
}
