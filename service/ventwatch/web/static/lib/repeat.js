import { SECOND } from "./time.js";

/**
 * Runs `job` now and then every so often, but never twice at once.
 * @param {number} seconds
 * @param {() => unknown} job
 */
export async function every(seconds, job) {
  try {
    await job();
  } catch (error) {
    console.warn(error);
  }
  setTimeout(() => every(seconds, job), seconds * SECOND);
}
