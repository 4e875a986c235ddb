// What the page tells the driver, and what the driver tells the page.

import { supplyLimits } from "./limits.js";

/** The first versions with both WebGPU and JavaScript Promise Integration. */
const BROWSERS = "Use Chrome or Edge 137, Firefox 153, Safari 27, or a later version.";

/**
 * @typedef {object} Options
 * @property {HTMLCanvasElement} [canvas] The default canvas. Without it, the page's first.
 * @property {Record<string, string | number | boolean>} [settings] The `VKWGPU_*` settings, in lower case and
 *   without the prefix: `{ log: "info" }`.
 * @property {(message: string) => void} [onFailure] Is told why the program cannot go on, in place of the
 *   notice that the page would show.
 */

/** @type {Options} */
export let options = {};

let failed = false;

/**
 * Takes a program's options.
 * @param {Options} given
 */
export function configure(given) {
  options = given;
  failed = false;
  supplyLimits();
}

/** @returns {string | undefined} Why this browser cannot run the driver. */
export function obstacle() {
  if (!("gpu" in navigator)) {
    return isSecureContext
      ? `This page needs WebGPU, which this browser lacks or has turned off. ${BROWSERS}`
      : "This page needs WebGPU, which browsers offer only over HTTPS or on localhost.";
  }
  if (!("Suspending" in WebAssembly)) {
    return `This page needs WebAssembly's JavaScript Promise Integration (JSPI), which this browser lacks. ${BROWSERS}`;
  }
  return undefined;
}

/**
 * @param {string} name
 * @returns {string | undefined}
 */
export function setting(name) {
  return options.settings?.[name]?.toString();
}

/**
 * @param {string} level One of the `log` crate's.
 * @param {string} text
 */
export function log(level, text) {
  const method = level === "ERROR" ? "error" : level === "WARN" ? "warn" : "log";
  console[method](`vkwgpu ${level.toLowerCase()}: ${text}`);
}

/**
 * Tells the person at the page why the program cannot go on. Later failures follow from the first, and go to
 * the console only.
 * @param {string} message
 */
export function fail(message) {
  log("ERROR", message);
  if (!failed) {
    failed = true;
    (options.onFailure ?? showNotice)(message);
  }
}

/** @param {string} message */
function showNotice(message) {
  const notice = document.createElement("div");
  notice.setAttribute("role", "alert");
  notice.style.cssText =
    "position:fixed;inset:0 0 auto;z-index:2147483647;padding:1em;white-space:pre-wrap;" +
    "font:16px/1.4 system-ui,sans-serif;color:#fff;background:#8c1d18";
  notice.textContent = message;
  (document.body ?? document.documentElement).append(notice);
}
