// The package's main module.

import { configure, fail, obstacle } from "./page.js";
import { enter } from "./suspend.js";

/** @typedef {import("./page.js").Options} Options */

/**
 * Runs a Vulkan program, which may block in any Vulkan command while the page stays alive. If the browser cannot
 * run it, or it crashes, the page says so and the promise is rejected.
 * @param {Function} main A function exactly as a WebAssembly module exports it, with no JavaScript around it.
 * @param {Options & {parameters?: (number | bigint)[]}} [options] `parameters` are passed to `main`.
 * @returns {Promise<unknown>} What `main` returns.
 */
export async function run(main, options = {}) {
  configure(options);
  const why = obstacle();
  if (why) {
    fail(why);
    throw new Error(why);
  }
  try {
    return await enter(main, ...(options.parameters ?? []));
  } catch (error) {
    fail(`The program crashed: ${error}`);
    throw error;
  }
}
