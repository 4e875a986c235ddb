// Canvases as windows: their size, and the pace of their frames.
//
// The page's layout decides a canvas's box, and the swapchain has that box's size in device pixels. But a canvas
// that no style sizes takes its box from its pixels, and on a dense display the two would grow each other
// without end. So its natural size is fixed apart from its pixels, which leaves the page's styles in force.
// SDL does all this in a way of its own, so a canvas that is an SDL window has the size that SDL gives it.

import { options } from "./page.js";

/** For a canvas whose markup gives no size. HTML's own default is 300 by 150. */
const DEFAULT_SIZE = [1280, 720];

/**
 * For each canvas, the sizes that its pixels can have without the program having set them: what they last
 * were, and what the driver was last told.
 * @type {WeakMap<HTMLCanvasElement, string[]>}
 */
const expected = new WeakMap();
/** The canvases presented to since the last wait for a frame. @type {Set<HTMLCanvasElement>} */
const presented = new Set();
/** @type {WeakMap<HTMLCanvasElement, () => number[] | undefined>} */
const followed = new WeakMap();

/**
 * @param {string | undefined} selector
 * @returns {HTMLCanvasElement | undefined}
 */
export function findCanvas(selector) {
  if (selector === undefined) {
    return options.canvas ?? findCanvas("canvas");
  }
  try {
    const element = document.querySelector(selector);
    return element instanceof HTMLCanvasElement ? element : undefined;
  } catch {
    // A malformed selector names no canvas either.
    return undefined;
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} size In CSS pixels.
 */
function setNaturalSize(canvas, [width, height]) {
  if (getComputedStyle(canvas).aspectRatio.startsWith("auto") || (expected.has(canvas) && canvas.style.aspectRatio)) {
    canvas.style.aspectRatio = `${width} / ${height}`;
  }
  canvas.style.contain = "size";
  canvas.style.containIntrinsicSize = `${width}px ${height}px`;
}

/**
 * Gives a canvas a size, unless the page's styles give it another.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} size In CSS pixels.
 */
export function requestSize(canvas, size) {
  setNaturalSize(canvas, size);
  [canvas.width, canvas.height] = size;
  expected.set(canvas, [size.join()]);
}

/**
 * Leaves a canvas's size to a windowing library.
 * @param {HTMLCanvasElement} canvas
 * @param {() => number[] | undefined} measure Gives the window's size in pixels, or nothing while there is none.
 */
export function follow(canvas, measure) {
  followed.set(canvas, measure);
  if (expected.delete(canvas)) {
    canvas.style.contain = canvas.style.containIntrinsicSize = "";
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {number[]} The width and height of its box in device pixels.
 */
export function pixelSize(canvas) {
  const pixels = [canvas.width, canvas.height];
  const windowSize = followed.get(canvas)?.();
  if (windowSize) {
    // SDL rounds a box with fractions in one way for the canvas, and in another for the size that it reports.
    if (windowSize.join() !== pixels.join()) {
      [canvas.width, canvas.height] = windowSize;
    }
    return windowSize;
  }
  if (!canvas.isConnected) {
    return pixels;
  }
  if (!expected.get(canvas)?.includes(pixels.join())) {
    setNaturalSize(canvas, canvas.hasAttribute("width") || canvas.hasAttribute("height") ? pixels : DEFAULT_SIZE);
  }
  const size = [canvas.clientWidth, canvas.clientHeight].map((length) => Math.round(length * devicePixelRatio));
  expected.set(canvas, [pixels.join(), size.join()]);
  return size;
}

/**
 * Notes a present, and says whether to wait for the display. A program that draws to several canvases waits
 * once for them all: when it comes round to one that it has already drawn.
 * @param {HTMLCanvasElement} canvas
 * @returns {boolean}
 */
export function endsFrame(canvas) {
  expected.get(canvas)?.splice(0, 1, [canvas.width, canvas.height].join());
  const again = presented.has(canvas);
  if (again) {
    presented.clear();
  }
  presented.add(canvas);
  return again;
}

/** For a loop that the display already paces: its presents need not wait as well. */
export function startFrame() {
  presented.clear();
}
