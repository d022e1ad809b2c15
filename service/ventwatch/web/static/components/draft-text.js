// A draft of a letter or a notice, which a person checks, copies and sends.
import { button, el, setText } from "../lib/dom.js";

const ADVICE = "Check the draft, fill in any square brackets, and send it yourself. Edits here are not saved.";

/** @param {string} value */
export function draftText(value) {
  const text = el("textarea.notice-text", { value, rows: 12 });
  const outcome = el("span", { role: "status" });
  return [
    el("label", {}, ADVICE, text),
    el("p", {}, button("Copy", async () => setText(outcome, await copy(text))), " ", outcome),
  ];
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
