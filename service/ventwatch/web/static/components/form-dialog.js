// A form in a dialog, which may show a preview before it saves.
/** @import { Schema } from "../lib/answers.d.ts" */
/** @import { Content } from "../lib/dom.js" */
/** @import { FormValues } from "./form-fields.js" */
import { button, el, fill, messageOf } from "../lib/dom.js";
import { fieldsOf } from "./form-fields.js";

/** @typedef {(body: FormValues) => Promise<Content>} Action */
/**
 * @typedef {object} Form
 * @property {string} title
 * @property {Schema} schema
 * @property {string} [intro]
 * @property {FormValues} [initial]
 * @property {Content} [extra] Shown above the schema's fields.
 * @property {Action} [preview] Its result is shown first, and `save` is offered only for that very input.
 * @property {string} [previewLabel]
 * @property {Action} [save] It may return something to show; otherwise the dialog closes.
 * @property {string} [saveLabel]
 */

/** @param {Form} form */
export function openForm(form) {
  new FormDialog(form).open();
}

class FormDialog {
  #form;
  #fields;
  #dialog = el("dialog", { onclose: () => this.#dialog.remove() });
  #result = el("div.scrolls", { role: "status" });
  #problem = el("p.problem", { role: "alert" });
  #submitButton = el("button.primary");
  #closeButton = button("Cancel", () => this.#dialog.close());
  #isReadyToSave = false;

  /** @param {Form} form */
  constructor(form) {
    this.#form = form;
    this.#fields = fieldsOf(form.schema, form.initial);
  }

  open() {
    const { title, intro, extra } = this.#form;
    const buttons = el("div.row", {}, this.#closeButton, this.#submitButton);
    const top = [el("h2", {}, title), intro && el("p", {}, intro)];
    const node = el("form", {}, top, extra, this.#fields.node, this.#result, this.#problem, buttons);
    node.onsubmit = (event) => this.#submit(event);
    node.oninput = () => this.#forgetPreview();
    // Adding or removing a list's item changes the input too, but fires no input event.
    this.#fields.node.onclick = (event) => {
      if (event.target instanceof HTMLButtonElement) this.#forgetPreview();
    };
    this.#forgetPreview();
    this.#dialog.ariaLabel = title;
    this.#dialog.append(node);
    document.body.append(this.#dialog);
    this.#dialog.showModal();
  }

  #forgetPreview() {
    this.#setReadyToSave(!this.#form.preview);
    fill(this.#result);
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
      const action = this.#isReadyToSave ? this.#form.save : this.#form.preview;
      const outcome = await action?.(this.#fields.read());
      if (this.#isReadyToSave && !outcome) {
        this.#dialog.close();
        return;
      }
      this.#showOutcome(outcome);
    } catch (error) {
      this.#problem.textContent = messageOf(error);
    }
    this.#submitButton.disabled = false;
    this.#submitButton.focus();
  }

  /** @param {Content} outcome */
  #showOutcome(outcome) {
    fill(this.#result, outcome);
    if (this.#isReadyToSave) {
      this.#submitButton.hidden = true;
      this.#closeButton.textContent = "Close";
    } else if (this.#form.save) {
      this.#setReadyToSave(true);
    }
  }
}
