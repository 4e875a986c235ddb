// The page's side of sdk/src/glfw_events.c. The cursor and the wheel come straight from the page's events, since
// each version of Emscripten scales them in another way.

import { findCanvas, pixelSize, requestSize } from "./canvas.js";

/** What a wheel's notch comes to in each of `WheelEvent.deltaMode`'s units: pixels, lines and pages. */
const NOTCH = [100, 3, 1];

let requested = [0, 0];

/** @returns {HTMLCanvasElement} */
function windowCanvas() {
  const canvas = findCanvas(undefined);
  if (!canvas) {
    throw new Error("GLFW's window is a canvas, and the page has none");
  }
  return canvas;
}

/** @returns {number[]} The window's width and height in CSS pixels, and then in device pixels. */
export function measureWindow() {
  const canvas = windowCanvas();
  const pixels = pixelSize(canvas);
  return [canvas.clientWidth, canvas.clientHeight, ...pixels];
}

/** @param {number[]} size In CSS pixels. */
export function resizeWindow(size) {
  requested = size;
  fitWindow();
}

/** Gives the window the size that the program asked for, or the screen's while it has the screen. */
export function fitWindow() {
  const canvas = windowCanvas();
  requestSize(canvas, document.fullscreenElement?.contains(canvas) ? [screen.width, screen.height] : requested);
}

/**
 * @param {(x: number, y: number) => void} moved Is told the cursor's place in the window, in CSS pixels.
 * @param {(x: number, y: number) => number} scrolled Is told of notches. Returns 0 to let the page scroll.
 */
export function watchPointer(moved, scrolled) {
  const canvas = windowCanvas();
  let [x, y] = [0, 0];
  let dragging = false;

  /** @param {PointerEvent} event */
  const track = (event) => {
    const inside = event.composedPath().includes(canvas);
    // As on a desktop, a drag that began in the window goes on outside it.
    dragging = event.buttons !== 0 && (dragging || (inside && event.type === "pointerdown"));
    if (!event.isPrimary || !(inside || dragging)) {
      return;
    }
    if (document.pointerLockElement === canvas) {
      x += event.movementX;
      y += event.movementY;
    } else {
      // The offset size is rounded, but unlike the box it is not transformed.
      const box = canvas.getBoundingClientRect();
      x = ((event.clientX - box.left) * canvas.offsetWidth) / Math.round(box.width) - canvas.clientLeft;
      y = ((event.clientY - box.top) * canvas.offsetHeight) / Math.round(box.height) - canvas.clientTop;
    }
    moved(x, y);
  };
  addEventListener("pointerdown", track, true);
  addEventListener("pointermove", track, true);

  /** @param {WheelEvent} event */
  const scroll = (event) => {
    const notch = NOTCH[event.deltaMode];
    if (scrolled(0 - event.deltaX / notch, 0 - event.deltaY / notch)) {
      event.preventDefault();
    }
  };
  canvas.addEventListener("wheel", scroll, { passive: false });
}
