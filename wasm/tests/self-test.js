// The gallery's self-test page. `cargo xtask test --on browser` runs all of its tests, so a few do here.

import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { serve } from "../runner/server.js";
import { built, visit } from "./fixture.js";

/**
 * Runs the tests, and waits for the last line.
 * @param {import("../runner/browser.js").Tab} tab
 * @returns {Promise<string>}
 */
async function report(tab) {
  await tab.page.click("#start");
  await tab.page.waitForSelector("#copy:enabled");
  return tab.page.$eval("#report", ({ textContent }) => textContent ?? "");
}

describe("self-test page", () => {
  /** @type {Awaited<ReturnType<typeof serve>>} */
  let site;
  before(async () => {
    site = await serve(built("GALLERY"));
  });
  after(() => site.close());

  it("passes on a sound adapter, and asks only its own server for anything", () =>
    visit(`${site.url}/self-test/index.html?only=smoke::`, async (tab) => {
      /** @type {Set<string>} */
      const origins = new Set();
      tab.page.on("request", (request) => origins.add(new URL(request.url()).origin));
      const text = await report(tab);
      assert.match(text, /^Driver +\d+\.\d+\.\d+\nBrowser +.*Chrome.*\nAdapter +.*swiftshader/m);
      assert.match(text, /^3 passed, 0 failed/m);
      assert.deepEqual([...origins], [site.url]);
    }));

  it("reports wrong values, and goes on to the next test", () =>
    visit(
      `${site.url}/self-test/index.html?only=smoke::`,
      async (tab) => {
        const text = await report(tab);
        assert.match(text, /^FAILED smoke::compute_shader_doubles_a_buffer\n[^]*right: \[2, 4, 6, 8\]/m);
        assert.match(text, /^2 passed, 1 failed/m);
      },
      {
        before: () => {
          const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
          /** @param {number} x */
          GPUComputePassEncoder.prototype.dispatchWorkgroups = function (x) {
            return dispatchWorkgroups.call(this, x - 1);
          };
        },
      },
    ));
});
