// A form in a dialog, which may show a preview before it saves.
/** @import { Schema } from "../../lib/form-schema.d.ts" */
/** @import { Content } from "../../lib/dom.js" */
/** @import { FormValues } from "./fields.js" */
import { button, el, fill, messageOf } from "../../lib/dom.js";
import { forgetDraft, keepDraft, readDraft, retype } from "./drafts.js";
import { fieldsOf } from "./fields.js";
import { inFormWords } from "./refusals.js";

/** @typedef {(body: FormValues) => Promise<Content>} Action */
/**
 * @typedef {object} Controls What a form's own tools can do to it.
 * @property {() => FormValues} read
 * @property {(values: FormValues, schema?: Schema) => void} show In place of all that it holds.
 * @property {(open: () => void) => void} goOnTo Another form takes its place, unless it has been closed.
 */
/**
 * @typedef {object} Form
 * @property {string} title
 * @property {Schema} schema
 * @property {string} [subject] Tells its draft from that of another form with the same title.
 * @property {string} [intro]
 * @property {FormValues} [initial]
 * @property {Content} [extra] Shown above the schema's fields.
 * @property {(controls: Controls) => Content} [tools] Shown under the fields, which they can fill in.
 * @property {boolean} [hasNoDraft] For values that may be out of date by the next time.
 * @property {(body: FormValues) => Content} [caution] Shown under them, as they are typed.
 * @property {Action} [preview] Its result is shown first, and `save` is offered only for that very input.
 * @property {string} [previewLabel]
 * @property {boolean} [previewsAtOnce]
 * @property {() => boolean} [canSave] Asked after a preview, which may have shown that there is nothing to save.
 * @property {Action} [save] It may return something to show; otherwise the dialog closes.
 * @property {string} [saveLabel]
 * @property {() => unknown} [afterSaving] Called once the dialog has closed, so it may open another.
 */

/** @param {Form} form */
export function openForm(form) {
  // A double click asks twice.
  if (!document.querySelector("dialog[open]")) new FormDialog(form).open();
}

class FormDialog {
  #form;
  #subject;
  #fields;
  #schema;
  #dialog = el("dialog", { onclose: () => this.#dialog.remove(), oncancel: (event) => this.#escape(event) });
  #draftNote = el("p.soft");
  #tools = el("div.tools");
  #caution = el("div", { role: "status" });
  #result = el("div", { role: "status" });
  #problem = el("p.problem", { role: "alert" });
  #submitButton = el("button.primary");
  #closeButton = button("Cancel", () => this.#discard());
  #isReadyToSave = false;
  #hasUnsentInput = false;
  #edits = 0;

  /** @param {Form} form */
  constructor(form) {
    this.#form = form;
    this.#subject = `${form.title} ${form.subject ?? ""}`;
    this.#schema = form.schema;
    const draft = readDraft(this.#subject);
    this.#fields = fieldsOf(form.schema, draft?.values ?? form.initial);
    if (draft) {
      retype(this.#fields.node, draft);
      this.#hasUnsentInput = true;
      this.#closeButton.textContent = "Discard";
      fill(this.#draftNote, "This is a draft that you did not save.");
    }
  }

  open() {
    const { title, intro, extra } = this.#form;
    const buttons = el("div.row", {}, this.#closeButton, this.#submitButton);
    const top = [el("h2", {}, title), intro && el("p", {}, intro), this.#draftNote];
    const tools = this.#form.tools?.({
      read: () => this.#fields.read(),
      show: this.#show.bind(this),
      goOnTo: this.#goOnTo.bind(this),
    });
    const outcome = [this.#caution, this.#result, this.#problem];
    fill(this.#tools, tools);
    const node = el("form", {}, top, extra, this.#fields.node, tools && this.#tools, outcome, buttons);
    node.onsubmit = (event) => this.#submit(event);
    node.oninput = () => this.#edited();
    // Choosing a unit may change other fields' units too, and does so only after its input event.
    node.onchange = (event) => {
      if (event.target instanceof HTMLSelectElement) this.#edited();
    };
    this.#watchLists();
    this.#forgetPreview();
    this.#dialog.ariaLabel = title;
    this.#dialog.append(node);
    document.body.append(this.#dialog);
    this.#dialog.showModal();
    if (this.#form.previewsAtOnce) node.requestSubmit();
  }

  /** Adding or removing a list's item changes the input too, but fires no input event. */
  #watchLists() {
    this.#fields.node.onclick = (event) => {
      if (event.target instanceof HTMLButtonElement) this.#edited();
    };
  }

  /**
   * @param {FormValues} values
   * @param {Schema} schema
   */
  #show(values, schema = this.#schema) {
    const replaced = this.#fields.node;
    this.#schema = schema;
    this.#fields = fieldsOf(schema, values);
    replaced.replaceWith(this.#fields.node);
    this.#watchLists();
    this.#edited();
  }

  #edited() {
    if (this.#fields.node.inert) return; // it has been saved, and what is shown now may have inputs of its own
    this.#edits += 1;
    this.#hasUnsentInput = true;
    this.#closeButton.textContent = "Discard";
    if (!this.#form.hasNoDraft) keepDraft(this.#subject, this.#fields.node, this.#fields.read());
    this.#forgetPreview();
  }

  /**
   * A browser lets a second Escape through, and then the draft is still kept.
   * @param {Event} event
   */
  #escape(event) {
    if (!this.#hasUnsentInput) return;
    event.preventDefault();
    fill(this.#problem, "This form has not been saved. Choose Discard to throw it away.");
  }

  #discard() {
    forgetDraft(this.#subject);
    this.#dialog.close();
  }

  /** @param {() => unknown} [open] */
  #goOnTo(open) {
    const wasOpen = this.#dialog.open;
    this.#discard();
    if (wasOpen) open?.();
  }

  #forgetPreview() {
    this.#setReadyToSave(!this.#form.preview);
    fill(this.#result);
    const values = this.#fields.read();
    fill(this.#caution, this.#form.caution?.(values));
  }

  /** @param {boolean} isReady */
  #setReadyToSave(isReady) {
    const { saveLabel = "Save", previewLabel = "Show what would change" } = this.#form;
    this.#isReadyToSave = isReady;
    this.#submitButton.textContent = isReady ? saveLabel : previewLabel;
  }

  /** @param {SubmitEvent} event */
  async #submit(event) {
    event.preventDefault();
    this.#submitButton.disabled = true;
    this.#problem.textContent = "";
    try {
      await (this.#isReadyToSave ? this.#save() : this.#preview());
    } catch (error) {
      this.#problem.textContent = inFormWords(messageOf(error), this.#schema);
      if (!this.#isReadyToSave) fill(this.#result);
    }
    this.#submitButton.disabled = false;
    // Not on the button after a preview, or a second Enter would save what nobody has read.
    (this.#result.querySelector("div") ?? this.#submitButton).focus();
  }

  async #preview() {
    const edits = this.#edits;
    fill(this.#result, el("p.soft", {}, "Calculating…"));

    const outcome = await this.#form.preview?.(this.#fields.read());
    if (edits !== this.#edits) return; // it is of input that has since been changed
    fill(this.#result, el("div.scrolls", {}, outcome));
    if (this.#form.save) this.#setReadyToSave(this.#form.canSave?.() ?? true);
  }

  async #save() {
    const outcome = await this.#form.save?.(this.#fields.read());
    if (!outcome) return this.#goOnTo(this.#form.afterSaving);
    forgetDraft(this.#subject);
    this.#hasUnsentInput = false;
    this.#fields.node.inert = true;
    this.#tools.inert = true;
    fill(this.#result, el("div.scrolls", {}, outcome));
    this.#submitButton.hidden = true;
    this.#closeButton.textContent = "Close";
  }
}
