// Runs tests for the page around it. A failed test leaves its module in pieces, and the page then makes a new frame.

import { run } from "vkwgpu";

/**
 * @typedef {object} Frame
 * @property {(module: WebAssembly.Module) => Promise<void>} load
 * @property {(exported: string) => Promise<boolean>} test Gives whether the test passed.
 * @property {string[]} errors What the last test has logged as errors.
 */

/** @type {Record<string, Function>} */
let tests = {};

/** @type {Frame} */
const frame = {
  errors: [],

  async load(module) {
    const { default: init } = await import(new URL("vkwgpu_self_test.js", import.meta.url).href);
    tests = await init({ module_or_path: module });
  },

  async test(exported) {
    const [, , ...words] = exported.split(" ");
    const settings = { ...Object.fromEntries(words.map((word) => word.split("="))), log: "error" };
    frame.errors = [];
    // The harness fails a test for any error that it did not provoke, WebGPU's own included.
    return run(tests[exported], { settings, onFailure() {} }).then(
      () => true,
      () => false,
    );
  },
};

console.error = (...parts) => frame.errors.push(parts.join(" "));
Object.assign(globalThis, { frame });
