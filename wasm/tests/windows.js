// GLFW and SDL, as desktop programs use them.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { BUILDS, compile, CURRENT, habits, prints } from "./builds.js";
import { notice, visit } from "./fixture.js";
import { LINEAR, shows } from "./pictures.js";

/** @typedef {import("../runner/browser.js").Tab} Tab */

const STYLED = "style=width:50vw;height:150px";

/** @param {number} deviceScaleFactor */
function at(deviceScaleFactor, width = 640) {
  return { viewport: { width, height: 400, deviceScaleFactor } };
}

/**
 * @param {Tab} tab
 * @returns {Promise<number[]>} The first canvas's size in CSS pixels.
 */
function box(tab) {
  return tab.page.$eval("canvas", ({ clientWidth, clientHeight }) => [clientWidth, clientHeight]);
}

for (const build of BUILDS) {
  describe(`GLFW with ${build.emscripten.name} at ${build.level}`, () => {
    for (const ratio of [1, 2]) {
      it(`gives the cursor in the window's units, and -1 for a notch, at ratio ${ratio}`, async () => {
        const check = async (/** @type {Tab} */ tab) => {
          await tab.line(/^window/);
          await tab.page.mouse.click(110, 60);
          // Puppeteer's deltas are in device pixels.
          await tab.page.mouse.wheel({ deltaY: 100 * ratio });
          await tab.line(/^scroll/);
          await tab.page.keyboard.press("s");
          await tab.line(/^window: 160/);
          assert.deepEqual(tab.lines, [
            `window: 320x200, ${320 * ratio}x${200 * ratio} pixels`,
            "cursor: 100 50",
            "button 0: 100 50",
            "scroll: 0 -1",
            `window: 160x100, ${160 * ratio}x${100 * ratio} pixels`,
          ]);
        };
        await visit(await habits("glfw&style=margin:7px;border:3px solid", build), check, at(ratio));
      });
    }

    it("answers for the screen, the keys and the timer", async () =>
      prints(await habits("glfw-queries", build), ["main returns"]));

    it("keeps the style that the page gave the canvas, also when the pixel ratio changes", async () =>
      visit(await habits(`glfw&${STYLED}`, build), async (tab) => {
        await tab.line(/^window: 320x150, 320x150 pixels$/);
        await tab.page.setViewport(at(2, 800).viewport);
        await tab.line(/^window: 400x150, 800x300 pixels$/);
        await tab.page.keyboard.press("s");
        await tab.page.mouse.move(390, 140);
        await tab.line(/^cursor: 390 140$/);
        assert.deepEqual(await tab.page.$eval("canvas", ({ style }) => [style.width, style.height]), ["50vw", "150px"]);
      }));
  });
}

for (const [name, command] of Object.entries({
  SDL2: "emcc sdl.c -sUSE_SDL=2",
  SDL3: "emcc sdl.c -sUSE_SDL=3 -DSDL3",
})) {
  // The canvas has no id, though SDL looks for it by one. The program checks its pixel size against the surface.
  const page = async (/** @type {string} */ query, level = "-O0") =>
    `${await compile(command, { emscripten: CURRENT, level })}/own.html?id=&case=${query}`;

  describe(name, () => {
    for (const [flags, ratio, size] of /** @type {[string, number, RegExp][]} */ ([
      ["dense", 1, /^swapchain: 321x201$/],
      ["dense", 2, /^swapchain: 642x402$/],
      ["dense", 1.25, /^swapchain: 401x251$/],
      ["plain", 2, /^swapchain: 321x201$/],
    ])) {
      it(`presents to a ${flags} window at ratio ${ratio}`, async () => {
        const check = async (/** @type {Tab} */ tab) => {
          await shows(tab, "canvas", LINEAR);
          await tab.line(size);
          assert.deepEqual(await box(tab), [321, 201]);
        };
        await visit(await page(flags), check, at(ratio));
      });
    }

    it("follows the page's style", async () => {
      const check = async (/** @type {Tab} */ tab) => {
        await tab.line(/^swapchain: 640x300$/);
        await tab.page.setViewport(at(2, 800).viewport);
        await tab.line(/^swapchain: 800x300$/);
        await shows(tab, "canvas", LINEAR);
        assert.deepEqual(await box(tab), [400, 150]);
      };
      await visit(await page(`dense,resizable&${STYLED}`), check, at(2));
    });

    for (const level of ["-O0", "-O2"]) {
      it(`lets the page run while it waits or polls for events at ${level}`, async () =>
        visit(await page("plain", level), async (tab) => {
          await shows(tab, "canvas", LINEAR);
          await tab.page.mouse.click(50, 50);
          await tab.line(/^waited for a click$/);
          await tab.page.mouse.click(50, 50);
          await tab.line(/^main returns$/);
        }));
    }
  });
}

describe("SDL3's GPU API", () => {
  const command = "emcc sdl_gpu.c --use-port=$SDK/ports/sdl3_gpu.py -sASSERTIONS=0";

  it("draws from the main callbacks, and quits", async () => {
    const check = async (/** @type {Tab} */ tab) => {
      await tab.line(/^driver: vulkan$/);
      await shows(tab, "canvas", LINEAR);
      assert.deepEqual(await tab.page.$eval("canvas", ({ width, height }) => [width, height]), [640, 400]);
      await tab.page.mouse.click(50, 50);
      await tab.line(/^quit: success$/);
      assert.equal(await tab.page.$("[role=alert]"), null);
    };
    await visit(`${await compile(command)}/own.html?id=canvas&case=`, check, at(2));
  });

  it("names the canvas that SDL needs", async () =>
    visit(`${await compile(command)}/own.html?id=other&case=`, async (tab) =>
      assert.match(await notice(tab), /status 1\.\nSDL's window is the canvas "#canvas", which the page lacks/),
    ));
});
