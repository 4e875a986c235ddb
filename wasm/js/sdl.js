// The page's side of sdk/src/sdl.c.

import { findCanvas, follow } from "./canvas.js";

/** Where SDL looks for its canvas, unless it is told otherwise. */
const SDL_ID = "canvas";

/**
 * Hands a canvas to SDL, which is about to make a window of it.
 * @param {string} selector
 * @param {(axis: number) => number} measure Gives the window's width or height in pixels, or -1 while there is none.
 * @returns {boolean} Whether there is such a canvas.
 */
export function lendCanvas(selector, measure) {
  const usual = findCanvas(undefined);
  if (selector === `#${SDL_ID}` && !findCanvas(selector) && usual && !usual.id) {
    usual.id = SDL_ID;
  }
  const canvas = findCanvas(selector);
  if (canvas) {
    follow(canvas, () => (measure(0) < 0 ? undefined : [measure(0), measure(1)]));
  }
  return canvas !== undefined;
}
