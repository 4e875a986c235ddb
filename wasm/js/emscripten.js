// The driver's side of an Emscripten program. The SDK puts this, bundled, in front of the program's JavaScript,
// where sdk/lib/libvkwgpu.js calls it.

import { startFrame } from "./canvas.js";
import { functionTable, link } from "./link.js";
import { configure, fail, obstacle } from "./page.js";
import { enter } from "./suspend.js";
import { Adopter } from "./table.js";

export { findCanvas, pixelSize } from "./canvas.js";
export { retire } from "./suspend.js";

/**
 * @typedef {object} Runtime
 * @property {(error: unknown) => boolean} isExit Whether Emscripten threw this to leave the program's code.
 * @property {(error: unknown) => void} handle Emscripten's own handling of what the program throws.
 */

/** @type {Record<string, Function>} */
let driver;
/** @type {Adopter} */
let adopter;
/** @type {Runtime} */
let runtime;
let stopped = false;

/**
 * Compiles at once, since a program's static constructors may already call Vulkan.
 * @param {BufferSource} wasm
 * @param {Required<import("./link.js").Program> & Runtime} program
 * @param {import("./page.js").Options} options
 */
export function load(wasm, program, options) {
  configure(options);
  runtime = program;
  adopter = new Adopter(program.table);
  driver = link(new WebAssembly.Module(wasm), program);
  const why = obstacle();
  if (why) {
    stopped = true;
    fail(why);
  }
}

/**
 * @param {string} name
 * @returns {number} The program's pointer to one of the driver's exports, or null.
 */
export function pointerTo(name) {
  return typeof driver[name] === "function" ? adopter.adopt(driver[name]) : 0;
}

/**
 * @param {number} address A function pointer of the driver's.
 * @returns {number} The program's pointer to the same function.
 */
export function adopt(address) {
  return adopter.adopt(functionTable(driver).get(address));
}

/**
 * Calls one of the program's functions where it may block, unless the program has stopped.
 * @param {Function} exported
 * @param {number[]} parameters
 * @param {(result: unknown) => void} [then]
 * @returns {Promise<void>}
 */
export async function call(exported, parameters, then) {
  try {
    if (!stopped) {
      const result = await enter(exported, ...parameters);
      then?.(result);
    }
  } catch (error) {
    if (!runtime.isExit(error)) {
      stopped = true;
      const reason = error instanceof WebAssembly.Exception ? "a C++ exception was not caught" : error;
      fail(`The program crashed: ${reason}`);
    }
    runtime.handle(error);
  }
}

/**
 * Makes one turn of a main loop. A turn that is still blocked when the next is due takes that frame too.
 * @param {Function} exported
 * @param {number[]} parameters
 * @returns {() => void}
 */
export function loopTurn(exported, parameters) {
  let busy = false;
  return () => {
    if (!busy) {
      busy = true;
      startFrame();
      call(exported, parameters).finally(() => (busy = false));
    }
  };
}
