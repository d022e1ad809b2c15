// An OPC UA server's nodes as a tree, from which one is picked.
/** @import { Node } from "../../lib/answers.d.ts" */
/** @import { Table } from "../../lib/types.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { Controls } from "../forms/dialog.js" */
import { post } from "../../lib/api.js";
import { button, el, load, messageOf } from "../../lib/dom.js";
import { scaled, shown } from "./scaling.js";
import { trial } from "./trial.js";

/** @typedef {(node: Node) => void} Pick */

/**
 * @param {string} connection
 * @param {Controls} controls
 */
export function nodePicker(connection, controls) {
  return trial("Browse the server", async (finish) => {
    const typed = await typedNodes(connection, controls.read());
    const tree = await branch(connection, undefined, ({ name, node, value }) => {
      controls.show({ ...controls.read(), node });
      const raw = Number(value);
      const recorded = scaled(raw, controls.read());
      const isScaled = Number.isFinite(raw) && recorded !== raw;
      finish([
        `Selected: ${name}, which read ${value}. `,
        isScaled && el("strong", {}, `This form's scaling makes that ${shown(recorded)}.`),
      ]);
    });
    return [typed, tree];
  });
}

/**
 * One after the other, since a small server allows few sessions.
 * @param {string} connection
 * @param {Table} values
 */
async function typedNodes(connection, values) {
  const notes = [];
  for (const node of [values.node, values.more?.["status/node"]].filter((typed) => typed?.trim())) {
    const { fault, value } = await post("/plant/node-reads", { connection, node })
      .catch((error) => ({ fault: messageOf(error).replace(/^node: /, ""), value: null }));
    if (fault) notes.push(el("p.problem", {}, `${node} cannot be read: ${fault}.`));
    else notes.push(el("p", {}, `${node} reads `, el("strong", {}, value), "."));
  }
  return notes;
}

/**
 * @param {string} connection
 * @param {string | undefined} parent
 * @param {Pick} pick
 * @returns {Promise<Content>}
 */
async function branch(connection, parent, pick) {
  const { fault, nodes, is_cut_short: isCutShort } = await post("/plant/nodes", { connection, node: parent });
  const problem = fault && el("p.problem", {}, fault);
  if (!nodes.length) return problem || el("p.soft", {}, "This node has nothing under it.");
  const items = nodes.map((node) => el("li", {}, twig(connection, node, pick)));
  const rest = isCutShort && el("p.soft", {}, `These are the first ${nodes.length}. For another, type its node id.`);
  return [problem, el("ul.nodes", {}, items), rest];
}

/**
 * A variable can have others under it too, as a structure does.
 * @param {string} connection
 * @param {Node} node
 * @param {Pick} pick
 */
function twig(connection, node, pick) {
  const under = el("div");
  const open = button(node.value ? "Parts" : "Open", async () => {
    open.disabled = true;
    await load(under, () => branch(connection, node.node, pick));
    open.disabled = false;
  }, { className: "slight", ariaLabel: `Open ${node.name}` });
  if (!node.value) return [el("strong", {}, node.name), " ", open, under];
  const use = button("Use", () => pick(node), { className: "slight", ariaLabel: `Use ${node.name}` });
  return [`${node.name}: `, el("strong", {}, node.value), " ", use, " ", open, under];
}
