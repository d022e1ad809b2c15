// What a page shows is kept in its address, so that Back, a reload and a link all show the same.
/** @import { Query } from "./api.js" */

/** @param {string} name */
export function asked(name) {
  return new URLSearchParams(location.search).get(name) ?? "";
}

/** @param {string} name */
export function askedAll(name) {
  return new URLSearchParams(location.search).getAll(name);
}

/**
 * @param {Query} changes Other parameters stay.
 * @param {boolean} isStep Whether Back undoes it.
 */
export function ask(changes, isStep = true) {
  const url = new URL(location.href);
  for (const [name, values] of Object.entries(changes)) {
    url.searchParams.delete(name);
    for (const value of [values].flat()) {
      if (value) url.searchParams.append(name, String(value));
    }
  }
  url.searchParams.sort();
  if (url.href === location.href) return;
  if (isStep) history.pushState(null, "", url);
  else history.replaceState(null, "", url);
}

/**
 * After Back or Forward.
 * @param {() => unknown} show
 */
export function whenAskedAgain(show) {
  addEventListener("popstate", () => show());
}
