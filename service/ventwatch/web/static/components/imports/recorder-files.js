// What the forms that send recorder files share.
/** @import { Schema } from "../../lib/form-schema.d.ts" */

/** @type {Record<string, Schema>} What a file may leave in doubt. */
export const READING_FIELDS = {
  date_order: {
    title: "Order of dates",
    enum: ["dmy", "mdy", "ymd"],
    labels: { dmy: "Day first (dmy)", mdy: "Month first (mdy)", ymd: "Year first (ymd)" },
    description: "Needed only if ventwatch asks",
  },
  decimal: { title: "Decimal mark", enum: ["point", "comma"], description: "Needed only if ventwatch asks" },
};

/** @param {File[]} files */
export function filesBody(files) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  return body;
}
