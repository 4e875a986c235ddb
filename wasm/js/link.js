// The driver as a module of its own, on another module's memory.

import * as glue from "vkwgpu/glue";
import * as host from "./host.js";
import { bridgeCallbacks } from "./table.js";

/**
 * What the driver needs of the program that it serves.
 * @typedef {object} Program
 * @property {WebAssembly.Memory} memory Unshared and growable. Its first 4 MiB are the driver's, and start as zeros.
 * @property {(alignment: number, size: number) => number} allocate Like `memalign`.
 * @property {(address: number) => void} free
 * @property {WebAssembly.Table} [table] Where the program's function pointers lead, if it has debug callbacks.
 */

/**
 * @param {WebAssembly.Module} module
 * @param {Program} program
 * @returns {Record<string, Function>} The driver's exports.
 */
export function link(module, { memory, allocate, free, table }) {
  const imports = { "./vkwgpu_bg.js": glue, "vkwgpu/host": host, program: { memory, allocate, free } };
  const { exports } = new WebAssembly.Instance(module, /** @type {WebAssembly.Imports} */ (imports));
  const functions = /** @type {Record<string, Function>} */ (exports);
  glue.__wbg_set_wasm(exports);
  functions.__wbindgen_start();
  if (table) {
    bridgeCallbacks(table, functionTable(functions));
  }
  return functions;
}

/**
 * @param {Record<string, unknown>} exports The driver's.
 * @returns {WebAssembly.Table}
 */
export function functionTable(exports) {
  return /** @type {WebAssembly.Table} */ (exports.functions);
}
