// Photos that go with the record of a duty, or with a reported deviation.
/** @import { Done } from "../entries/late-facts.js" */
import { upload } from "../../lib/api.js";
import { el, messageOf } from "../../lib/dom.js";
import { openForm } from "../forms/dialog.js";

const LARGEST_MEGABYTES = 25;

/** One that the server would refuse stops the form before anything is saved. */
export function photoPicker() {
  const input = el("input", { type: "file", accept: "image/*,.pdf", multiple: true });
  const files = () => Array.from(input.files ?? []);
  input.onchange = () => {
    const unfit = files().find(({ size }) => !size || size > LARGEST_MEGABYTES * 2 ** 20);
    const why = unfit?.size ? `is over ${LARGEST_MEGABYTES} MB` : "is empty";
    input.setCustomValidity(unfit ? `${unfit.name} ${why}. Choose another photo.` : "");
    input.reportValidity();
  };
  return { node: el("label", {}, "Photo (not kept in a draft)", input), files };
}

/**
 * @param {number} entry
 * @param {File[]} photos
 */
export async function sendPhotos(entry, photos) {
  for (const photo of photos) {
    await upload("/photos", photo, { entry, name: photo.name }).catch((error) => {
      throw new Error(`${photo.name} was not attached (${messageOf(error).replace(/\.$/, "")}).`);
    });
  }
}

/**
 * @param {number} entry
 * @param {Done} done
 */
export function addPhoto(entry, done) {
  const picker = photoPicker();
  openForm({
    title: `Add a photo to entry ${entry}`,
    extra: picker.node,
    schema: {},
    hasNoDraft: true,
    async save() {
      if (!picker.files().length) throw new Error("Choose a photo.");
      await sendPhotos(entry, picker.files());
      done();
    },
  });
}
