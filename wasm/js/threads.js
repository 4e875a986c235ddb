// The page's thread as the one that runs every thread's Vulkan commands. sdk/src/threads.c is the other half.
//
// A command that waits must not keep other threads' commands out, since it may be waiting for one of them. So several
// calls into the driver may be suspended at once. Each has a stack of its own there, and they pass one baton round:
// a call gives it up when it ends, or when it suspends at a place where the driver holds no lock.

import { nextTask } from "./suspend.js";

/** As large as the driver's own. */
const STACK_SIZE = 1 << 20;
/** Values of threads.h's `Activity`. */
const IN_PROGRAM = 0;
const IN_COMMAND = 2;

export const NOT_ISOLATED =
  "This page uses threads, which need it to be cross-origin isolated. Serve it with the headers " +
  "`Cross-Origin-Opener-Policy: same-origin` and `Cross-Origin-Embedder-Policy: require-corp`, " +
  "or load the SDK's vkwgpu-isolate.js first.";

/**
 * Makes the driver's module import a shared memory. That import is its last, and ends with its least size.
 * @param {Uint8Array} wasm
 * @returns {Uint8Array<ArrayBuffer>}
 */
export function withSharedMemory(wasm) {
  const IMPORT_SECTION = 2;
  let [id, sizeAt, start, end] = [0, 0, 0, 8];
  while (id !== IMPORT_SECTION) {
    [id, sizeAt] = [wasm[end], end + 1];
    let size = 0;
    for (start = sizeAt; start === sizeAt || wasm[start - 1] > 127; start++) {
      size |= (wasm[start] & 127) << (7 * (start - sizeAt));
    }
    end = start + size;
  }
  // Shared, with the same least size, and at most 65,536 pages.
  const limits = [3, wasm[end - 1], 128, 128, 4];
  const size = end - start - 2 + limits.length;
  const parts = [
    wasm.subarray(0, sizeAt),
    [size | 128, (size >> 7) | 128, size >> 14],
    wasm.subarray(start, end - 2),
    limits,
    wasm.subarray(end),
  ];
  const changed = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (changed.set(part, at), at + part.length), 0);
  return changed;
}

/** Is `Scheduler` of suspend.js. */
export class Baton {
  #program;
  #stackPointer;
  #activity;
  /** The tops of the stacks that no call is using. @type {number[]} */
  #stacks;
  /** Settles when all who have asked for the baton so far have given it up. */
  #queue = Promise.resolve();
  #giveUp = () => {};

  /**
   * @param {import("./link.js").Program} program
   * @param {WebAssembly.Global} stackPointer The driver's.
   * @param {number} activity The address of threads.c's variable.
   */
  constructor(program, stackPointer, activity) {
    this.#program = program;
    this.#stackPointer = stackPointer;
    this.#stacks = [stackPointer.value];
    this.#activity = new Int32Array(program.memory.buffer, activity >>> 0, 1);
  }

  async #take() {
    const previous = this.#queue;
    let giveUp = () => {};
    this.#queue = new Promise((resolve) => (giveUp = resolve));
    await previous;
    this.#giveUp = giveUp;
  }

  /** @param {() => Promise<unknown>} call */
  async start(call) {
    await this.#take();
    const top = this.#stacks.pop() ?? this.#allocateStack();
    this.#stackPointer.value = top;
    this.#activity[0] = IN_PROGRAM;
    try {
      return await call();
    } finally {
      this.#stacks.push(top);
      this.#giveUp();
    }
  }

  #allocateStack() {
    const bottom = this.#program.allocate(16, STACK_SIZE);
    if (!bottom) {
      throw new RangeError("there is no memory for another thread's Vulkan command");
    }
    return bottom + STACK_SIZE;
  }

  /**
   * @param {Promise<unknown>} waiting
   * @param {boolean} holdsNoLock
   */
  async suspend(waiting, holdsNoLock) {
    const [stackPointer, activity] = [this.#stackPointer.value, this.#activity[0]];
    if (activity === IN_COMMAND && !holdsNoLock) {
      return waiting;
    }
    this.#giveUp();
    await waiting;
    await this.#take();
    [this.#stackPointer.value, this.#activity[0]] = [stackPointer, activity];
  }

  /**
   * @param {number} address
   * @param {number} expected
   * @param {number} milliseconds
   * @returns {Promise<unknown> | undefined} Nothing, if there is no need to wait.
   */
  futex(address, expected, milliseconds) {
    const word = new Int32Array(this.#program.memory.buffer, address >>> 0, 1);
    const { async, value } = Atomics.waitAsync(word, 0, expected, milliseconds);
    return async ? value : undefined;
  }

  /**
   * Starts `serve` whenever there are requests and the baton is free, for as long as it returns true.
   * @param {number} requests The address of a pointer, which is null while there are none.
   * @param {() => boolean} serve
   */
  async listen(requests, serve) {
    do {
      await (this.futex(requests, 0, Infinity) ?? nextTask());
      // Otherwise calls would pile up behind a long command, and each would get a stack.
      await this.#take();
      this.#giveUp();
    } while (serve());
  }
}
