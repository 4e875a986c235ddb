// The prebuilt driver, for programs that are neither Rust nor Emscripten.

import { link } from "./link.js";

/** @typedef {import("./link.js").Program} Program */

let loaded = false;

/**
 * Loads the driver into a program's memory, once for a page. Code that calls the commands runs under `run`.
 * @param {Program} program
 * @returns {Promise<Record<string, Function>>} Every Vulkan command by its name, with the wasm32 C ABI: fit to be
 *   the program's imports.
 */
export async function loadDriver(program) {
  if (loaded) {
    throw new Error("vkwgpu's driver is already loaded in this page");
  }
  const module = await WebAssembly.compileStreaming(fetch(new URL("vkwgpu.wasm", import.meta.url)));
  const exports = link(module, program);
  loaded = true;
  return Object.fromEntries(Object.entries(exports).filter(([name]) => /^vk[A-Z]/.test(name)));
}
