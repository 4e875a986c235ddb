// Blocking code on a page's one thread, through JavaScript Promise Integration (JSPI).

/** How long a program that only polls may keep the page from running. */
const SLICE_MS = 4;
/** A longer delay overflows setTimeout, which then fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

let sliceStart = 0;
/** @type {(() => void) | undefined} */
let waiter;
/** Settles when the last call to `enter` has given up the stack. */
let turn = Promise.resolve();
/** @type {(() => void) | undefined} */
let endTurn;
/** False while the program is suspended or has not begun, when only the page's event handlers run its code. */
let running = false;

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
 * @param {(milliseconds: number) => Promise<unknown> | undefined} start Returns nothing to go on at once.
 * @returns {unknown}
 */
function suspending(start) {
  /** @param {number} milliseconds */
  const wait = (milliseconds) => {
    const waiting = start(milliseconds);
    running &&= !waiting;
    return waiting?.then(resume);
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
    const timer = milliseconds <= LONGEST_TIMER_MS ? setTimeout(resolve, Math.ceil(milliseconds)) : undefined;
    if (wakeable) {
      waiter = () => {
        clearTimeout(timer);
        resolve();
      };
    }
  });
}

/** @returns {Promise<void>} Unlike a timer's, this task is neither delayed nor throttled. */
function nextTask() {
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

export const waitForFrame = suspending(() => new Promise(requestAnimationFrame));

export function wake() {
  waiter?.();
  waiter = undefined;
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
  resume();
  try {
    return await WebAssembly.promising(exported)(...parameters);
  } finally {
    running = false;
    end();
  }
}

/** Lets other calls in, for a caller that is about to sleep for ever. */
export function retire() {
  endTurn?.();
}
