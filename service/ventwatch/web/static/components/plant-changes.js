// Keeps an open page true to the plant when another version of the plant file is applied.
/** @import { SiteNames, Snapshot } from "../lib/answers.d.ts" */
import { get, settings } from "../lib/api.js";
import { byId, setText } from "../lib/dom.js";
import { learnSiteNames } from "../lib/names.js";
import { SITE_ZONE } from "../lib/time.js";

let shownPlant = settings.plant;
let mustReload = false;
let reloadsOnAnyChange = false;

/** For a page that builds its choices once. The others stay, since a reload can turn an alarm's sound off. */
export function reloadWhenPlantChanges() {
  reloadsOnAnyChange = true;
}

/** @param {Snapshot} snapshot */
export function followPlant({ plant, plant_file_differs: differs }) {
  byId("file-differs").hidden = !differs;
  if (mustReload && !document.querySelector("dialog[open]")) location.reload();
  if (plant === shownPlant) return;
  shownPlant = plant;
  get("/names").then(showNames, () => shownPlant = null);
}

/** @param {SiteNames} names */
function showNames(names) {
  const siteName = byId("site-name");
  document.title = document.title.replace(`· ${siteName.textContent} ·`, () => `· ${names.site} ·`);
  setText(siteName, names.site);
  learnSiteNames(names);
  mustReload = reloadsOnAnyChange || names.timezone !== SITE_ZONE;
}
