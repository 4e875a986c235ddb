// The driver's side of an Emscripten program. The SDK puts this, bundled, in front of the program's JavaScript,
// where sdk/lib/libvkwgpu.js calls it.

import { shareMemory } from "vkwgpu/glue";
import { startFrame } from "./canvas.js";
import { STRAY_LONGJMP, uncaught, withLastErrors } from "./failure.js";
import { functionTable, link } from "./link.js";
import { configure, fail, obstacle, setting } from "./page.js";
import { enter, enterAtOnce, useScheduler } from "./suspend.js";
import { Adopter } from "./table.js";
import { Baton, NOT_ISOLATED, withSharedMemory } from "./threads.js";

export { findCanvas } from "./canvas.js";
export { rememberError } from "./failure.js";
export { fitWindow, measureWindow, resizeWindow, watchPointer } from "./glfw.js";
export { showProgress } from "./progress.js";
export { lendCanvas } from "./sdl.js";
export { canBlock, retire } from "./suspend.js";

/**
 * @typedef {object} Runtime
 * @property {(error: unknown) => void} handle Emscripten's own handling of what the program throws.
 * @property {() => void} inspect Has the program call `rethrow`, and `caught` if that throws a C++ exception.
 */

/** @type {Record<string, Function>} */
let driver;
/** @type {Adopter} */
let adopter;
/** @type {import("./link.js").Program & Runtime} */
let runtime;
let threaded = false;
let stopped = false;
let turnRunning = false;
/** The exception that ended the program, and the words for it. @type {{thrown: unknown, reason: string}} */
let inspected;

/**
 * Runs before the program is compiled, which a browser that is too old would fail at without a word.
 * @param {import("./page.js").Options} options
 * @param {Record<string, string>} linkedSettings Those of the link command, which the page's override.
 * @param {boolean} hasThreads
 */
export function prepare(options, linkedSettings, hasThreads) {
  threaded = hasThreads;
  configure({ ...options, settings: { ...linkedSettings, ...options.settings } });
  const why = obstacle() ?? (threaded && !crossOriginIsolated && NOT_ISOLATED);
  if (why && !stopped) {
    stopped = true;
    fail(why);
  }
}

/**
 * Compiles at once, since a program's static constructors may already call Vulkan.
 * @param {Uint8Array<ArrayBuffer>} wasm
 * @param {Required<import("./link.js").Program> & Runtime} program
 */
export function load(wasm, program) {
  runtime = program;
  adopter = new Adopter(program.table);
  if (threaded) {
    shareMemory();
  }
  driver = link(new WebAssembly.Module(threaded ? withSharedMemory(wasm) : wasm), program);
}

/**
 * Has the page's thread run the commands of the others. sdk/src/threads.h describes the parameters.
 * @param {number} requests
 * @param {Function} serve
 * @param {number} activity
 */
export function serveThreads(requests, serve, activity) {
  const baton = new Baton(runtime, Reflect.get(Object(driver), "stack_pointer"), activity);
  useScheduler(baton);
  baton.listen(requests, () => {
    call(serve, [], undefined, enterAtOnce);
    return !stopped;
  });
  // Emscripten throws a worker's error again on the page's thread.
  addEventListener("error", ({ error }) => {
    if (error instanceof ErrorEvent) {
      fail(withLastErrors(`A thread of the program crashed: ${error.message}`, setting("validate") !== undefined));
    }
  });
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
 * @param {(result: unknown) => void} [finish] Emscripten's handling of main's result.
 * @param {typeof enter} start
 * @returns {Promise<void>}
 */
export async function call(exported, parameters, finish, start = enter) {
  let returned = false;
  try {
    if (!stopped) {
      const result = await start(exported, ...parameters);
      returned = true;
      finish?.(result);
    }
  } catch (thrown) {
    // A main loop outlives main's return, and "unwind" is Emscripten's way to leave code and go on.
    stopped ||= !returned && thrown !== "unwind";
    const reason = explain(thrown);
    if (reason) {
      fail(withLastErrors(reason, setting("validate") !== undefined));
    }
    runtime.handle(thrown);
  }
}

/**
 * @param {unknown} thrown What came out of the program's code.
 * @returns {string | undefined} Nothing, if it is no failure.
 */
function explain(thrown) {
  const { name, status } = Object(thrown);
  if (thrown === "unwind" || name === "ExitStatus") {
    return status ? `The program exited with status ${status}.` : undefined;
  }
  if (!(thrown instanceof WebAssembly.Exception)) {
    return `The program crashed: ${thrown}`;
  }
  // Only C++ and longjmp throw WebAssembly's exceptions, and only C++ can tell which this is.
  inspected = { thrown, reason: STRAY_LONGJMP };
  try {
    runtime.inspect();
  } catch {
    // It was not C++'s to catch.
  }
  return inspected.reason;
}

export function rethrow() {
  throw inspected.thrown;
}

/**
 * @param {string} type
 * @param {string} what
 */
export function caught(type, what) {
  inspected.reason = uncaught(type, what);
}

/**
 * Starts one turn of the main loop. A turn that is still blocked when the next is due takes that frame too.
 * @param {Function} exported
 * @param {number} argument
 */
export function startTurn(exported, argument) {
  if (!turnRunning) {
    turnRunning = true;
    startFrame();
    call(exported, [argument]).finally(() => (turnRunning = false));
  }
}
