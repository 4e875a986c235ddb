// Blocking code on a page's one thread, through JavaScript Promise Integration (JSPI).

/** How long a program that only polls may keep the page from running. */
const SLICE_MS = 4;
/** A longer delay overflows setTimeout, which then fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

let sliceStart = 0;
/** @type {Set<() => void>} */
const waiters = new Set();
/** Settles when the last call to `enter` has given up the stack. */
let turn = Promise.resolve();
/** @type {(() => void) | undefined} */
let endTurn;
/** False while the program is suspended or has not begun, when only the page's event handlers run its code. */
let running = false;

/**
 * Decides which of several calls runs next, in a program with threads.
 * @typedef {object} Scheduler
 * @property {(call: () => Promise<unknown>) => Promise<unknown>} start
 * @property {(waiting: Promise<unknown>, holdsNoLock: boolean) => Promise<unknown>} suspend
 * @property {(address: number, expected: number, milliseconds: number) => Promise<unknown> | undefined} futex
 */

/** @type {Scheduler | undefined} */
let scheduler;

/** @param {Scheduler} given */
export function useScheduler(given) {
  scheduler = given;
}

/** @returns {number} */
export function now() {
  return performance.now();
}

/** @returns {boolean} Whether the code that runs now came in through `enter`, and so may suspend. */
export function canBlock() {
  return running;
}

function resume() {
  running = true;
  sliceStart = now();
}

/**
 * Makes a WebAssembly import that suspends its caller. Without JSPI the module must still link, so that the
 * page can say what it lacks.
 * @param {(...parameters: number[]) => Promise<unknown> | undefined} start Returns nothing to go on at once.
 * @param {boolean} holdsNoLock Whether that is true of every caller.
 * @returns {unknown}
 */
function suspending(start, holdsNoLock = false) {
  /** @param {number[]} parameters */
  const wait = (...parameters) => {
    const waiting = start(...parameters);
    running &&= !waiting;
    return waiting && (scheduler?.suspend(waiting, holdsNoLock) ?? waiting).then(resume);
  };
  return "Suspending" in WebAssembly ? new WebAssembly.Suspending(wait) : wait;
}

/**
 * @param {number} milliseconds
 * @param {boolean} wakeable
 * @returns {Promise<void> | undefined}
 */
function delay(milliseconds, wakeable) {
  if (milliseconds <= 0) {
    return now() - sliceStart < SLICE_MS ? undefined : nextTask();
  }
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      waiters.delete(end);
      resolve();
    };
    const timer = milliseconds <= LONGEST_TIMER_MS ? setTimeout(end, Math.ceil(milliseconds)) : undefined;
    if (wakeable) {
      waiters.add(end);
    }
  });
}

/** @returns {Promise<void>} Unlike a timer's, this task is neither delayed nor throttled. */
export function nextTask() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Waits for some milliseconds. With 0, lets the page run if it has not done so lately. */
export const sleep = suspending((milliseconds) => delay(milliseconds, false));

/** Like `sleep`, but `wake` ends it. */
export const waitForWake = suspending((milliseconds) => delay(milliseconds, true));

export const waitForFrame = suspending(() => new Promise(requestAnimationFrame), true);

export const waitForFutex = suspending((address, expected, milliseconds) =>
  scheduler?.futex(address, expected, milliseconds),
);

export function wake() {
  waiters.forEach((end) => end());
}

/**
 * Calls a WebAssembly export that may block. Calls take turns, because suspended frames keep their part of
 * the module's one stack in linear memory, and may be in the middle of a Vulkan command.
 * @param {Function} exported
 * @param {unknown[]} parameters
 * @returns {Promise<unknown>}
 */
export async function enter(exported, ...parameters) {
  const previous = turn;
  let end = () => {};
  turn = new Promise((resolve) => (end = resolve));
  await previous;
  endTurn = end;
  try {
    return await enterAtOnce(exported, ...parameters);
  } finally {
    end();
  }
}

/**
 * Like `enter`, but out of turn: for a function that keeps nothing on the program's stack.
 * @param {Function} exported
 * @param {unknown[]} parameters
 * @returns {Promise<unknown>}
 */
export function enterAtOnce(exported, ...parameters) {
  const call = async () => {
    resume();
    try {
      return await WebAssembly.promising(exported)(...parameters);
    } finally {
      running = false;
    }
  };
  return scheduler ? scheduler.start(call) : call();
}

/** Lets other calls in, for a caller that is about to sleep for ever. */
export function retire() {
  endTurn?.();
}
