// The gallery. Each picture is held against the one that the same source draws natively.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { after, before, describe, it } from "node:test";
import { PNG } from "pngjs";
import { DEMOS } from "../gallery/demos.js";
import { launch } from "../runner/browser.js";
import { serve } from "../runner/server.js";
import { built, notice, refuseBuffers, visit } from "./fixture.js";
import { difference, nativePicture, screenshot } from "./pictures.js";

/** @typedef {import("../runner/browser.js").Tab} Tab */

const SIZE = { width: 800, height: 450 };
/** In this viewport the gallery's layout gives the canvas `SIZE`, and the page needs no scroll bar. */
const viewport = { width: 1164, height: 1000 };
const FRAMES = "3";
const STOPPED = /^The clock has stopped/;
/** The share of pixels that may differ: rasterisers round edges differently. */
const TOLERANCE = 0.01;

/**
 * Waits for the canvas to show a picture.
 * @param {Tab} tab
 * @param {PNG} expected
 * @returns {Promise<string>} How close it came.
 */
async function matches(tab, expected) {
  let share = 1;
  for (let attempt = 0; attempt < 5 && share > TOLERANCE; attempt++) {
    share = difference(await screenshot(tab), expected);
  }
  const closeness = `${(100 * share).toFixed(2)}% of the pixels differ from the native picture's`;
  assert(share <= TOLERANCE, closeness);
  return closeness;
}

describe("gallery", () => {
  /** @type {Awaited<ReturnType<typeof serve>>} */
  let site;
  before(async () => {
    site = await serve(built("GALLERY"));
  });
  after(() => site.close());

  /**
   * @param {string} name
   * @param {import("node:test").TestContext} test
   * @param {import("puppeteer-core").Browser} [browser]
   */
  async function drawsAsNatively(name, test, browser) {
    const command = [path.join(built("NATIVE_EXAMPLES"), name), "--frames", FRAMES];
    // Debian 12's lavapipe lacks descriptor indexing.
    const native = await nativePicture(command, STOPPED, SIZE, name === "materials" ? "SwiftShader" : "lavapipe");
    const check = async (/** @type {Tab} */ tab) => {
      await tab.line(STOPPED);
      test.diagnostic(await matches(tab, native));
    };
    await visit(`${site.url}/?demo=${name}&frames=${FRAMES}`, check, { viewport, browser });
  }

  for (const { name } of DEMOS.filter(({ language }) => language !== "Rust")) {
    it(`draws ${name} as a native driver does`, (test) => drawsAsNatively(name, test));
  }

  it("draws shadows in Firefox too", async (test) => {
    const firefox = await launch("firefox");
    await drawsAsNatively("shadows", test, firefox).finally(() => firefox.close());
  });

  it("draws the Rust scene as in the README's picture", async (test) => {
    const native = PNG.sync.read(await readFile(path.join(import.meta.dirname, "../../docs/scene.png")));
    const check = async (/** @type {Tab} */ tab) => {
      await tab.until("frames", () => tab.page.evaluate(() => Reflect.get(globalThis, "framesDrawn") > 2));
      test.diagnostic(await matches(tab, native));
    };
    // The scene notes the time at its start, and that picture is of 6.05 seconds later.
    const before = () => {
      let framesDrawn = 0;
      performance.now = () => (framesDrawn > 0 ? 6050 : 0);
      const { getCurrentTexture } = GPUCanvasContext.prototype;
      GPUCanvasContext.prototype.getCurrentTexture = function () {
        Object.assign(globalThis, { framesDrawn: ++framesDrawn });
        return getCurrentTexture.call(this);
      };
    };
    await visit(`${site.url}/?demo=scene`, check, { viewport, before });
  });

  it("reads back the Rust compute example's numbers", () =>
    visit(`${site.url}/?demo=compute`, (tab) => tab.line(/from x = 1: \[41, 43, 47, 53, 61, 71, 83, 97\]$/)));

  it("gives the place and the message of a panic in a Rust program", () =>
    visit(
      `${site.url}/?demo=compute`,
      async (tab) => assert.match(await notice(tab), /panicked at .*\.rs:\d+[^]*no buffers today/),
      { before: refuseBuffers },
    ));

  it("counts a frame's work, and shows the WGSL", () =>
    visit(`${site.url}/?demo=shadows&frames=${FRAMES}&overlay&wgsl`, async (tab) => {
      const text = (/** @type {string} */ selector) => tab.page.$eval(selector, ({ textContent }) => textContent ?? "");
      // Two passes of 362 draws. Copying the picture to the canvas may take a draw and a bind group.
      const steady = /draws72[45]dispatches0bind groups made[01]\.0pipelines made0\.0.*read back0\.0 KiB/;
      await tab.until(`an overlay like ${steady}`, async () => steady.test(await text("#overlay")));
      assert.match(await text("#wgsl"), /textureSampleCompare/);
    }));

  it("delivers GLFW's input and size to callbacks that block", () =>
    visit(
      `${site.url}/?demo=julia&frames=${FRAMES}`,
      async (tab) => {
        await tab.line(STOPPED);
        const first = await screenshot(tab);
        await tab.page.mouse.move(900, 300);
        await tab.page.mouse.down();
        await tab.page.mouse.move(910, 310);
        await tab.until("another set", async () => difference(await screenshot(tab), first) > 0.1);
        await tab.page.setViewport({ ...viewport, width: viewport.width - 160 });
        await tab.until("a smaller swapchain", () => tab.page.$eval("canvas", ({ width }) => width === 640));
      },
      { viewport },
    ));
});
