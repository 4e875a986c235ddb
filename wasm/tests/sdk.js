// The web SDK, unpacked from its archive, with stock emcc.

import assert from "node:assert/strict";
import { cp, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { before, describe, it } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { gzipSync } from "node:zlib";
import { built, notice, packaged, scratch, shell, visit } from "./fixture.js";
import { centre, screenshot } from "./pictures.js";

/** @typedef {import("../runner/browser.js").Tab} Tab */

/** (1, 0.2, 0), which linked.c clears to, as it is and encoded as sRGB. */
const LINEAR = [255, 51, 0];
const SRGB = [255, 124, 0];

const OWN_PAGE = `<!doctype html><body style="margin: 0">
<canvas id="first" width="200" height="100"></canvas>
<canvas id="second" style="width: 25vw; height: 80px"></canvas>
<script>
  const query = new URLSearchParams(location.search);
  var Module = { arguments: [query.get("case")], vkwgpu: { settings: { log: query.get("log") ?? "warn" } } };
</script>
<script src="index.js"></script>`;

const MODULE_PAGE = `<!doctype html><script type="module">import start from "./dynamic.mjs"; start();</script>`;

/** @param {string} command */
function compile(command) {
  const PKG_CONFIG_PATH = path.join(scratch, "web-sdk/lib/pkgconfig");
  return shell(`${command} $(pkg-config --cflags --libs vulkan)`, { PKG_CONFIG_PATH });
}

/**
 * @param {Tab} tab
 * @param {string} selector
 * @param {number[]} color
 */
function shows(tab, selector, color) {
  return tab.until(`${selector} to be ${color}`, async () =>
    isDeepStrictEqual(centre(await screenshot(tab, selector)), color),
  );
}

/**
 * @param {Tab} tab
 * @returns {Promise<number>} The median number of presents between two of the display's frames.
 */
function presentsPerFrame(tab) {
  return tab.page.evaluate(async () => {
    const counts = [];
    for (let frame = 0; frame < 31; frame++) {
      Reflect.set(globalThis, "presents", 0);
      await new Promise(requestAnimationFrame);
      counts.push(Reflect.get(globalThis, "presents"));
    }
    return counts.sort((a, b) => a - b)[15];
  });
}

/**
 * Runs a case of linked.c until it has printed `expected`.
 * @param {string} name
 * @param {string[]} expected
 */
function prints(name, expected) {
  return visit(`own.html?case=${name}`, async (tab) => {
    await tab.until("its output", () => tab.lines.length >= expected.length);
    assert.deepEqual(tab.lines, expected);
  });
}

describe("web SDK", () => {
  before(async () => {
    await shell('tar -xzf "$ARCHIVE"', { ARCHIVE: await packaged(/web-sdk.*\.tar\.gz$/) });
    await cp(path.join(import.meta.dirname, "programs"), scratch, { recursive: true });
    await writeFile(path.join(scratch, "greeting.txt"), "from a file");
    await writeFile(path.join(scratch, "own.html"), OWN_PAGE);
    await writeFile(path.join(scratch, "module.html"), MODULE_PAGE);
    await compile("emcc linked.c --preload-file greeting.txt -o index.html");
  });

  it("gives a page whose canvas is VK_KHR_display's display", () =>
    visit("index.html", async (tab) => {
      await tab.line(/^swapchain: 1280x720$/);
      await shows(tab, "canvas", LINEAR);
    }));

  it("keeps mapped pointers when memory grows, and reads preloaded files", () =>
    prints("growth", ["echo: from a file", "main returns"]));

  // A loop that spins lets the page run only as time passes, so under a stopped clock it would never end.
  it("sleeps while it waits for a read-back", () =>
    visit("own.html?case=growth", (tab) => tab.line(/^main returns$/), { before: () => (performance.now = () => 0) }));

  it("lets loops that poll a fence or a query end", () =>
    prints("polling", ["echo: status", "echo: timeout", "samples: 0", "main returns"]));

  it("lets a main loop's turns and scheduled functions block", () =>
    prints("main-loop", ["main returns", "echo: turn 1", "echo: turn 2", "echo: turn 3", "echo: scheduled"]));

  for (const [name, canvases] of Object.entries({ display: 1, "display-main-loop": 1, canvases: 2 })) {
    it(`presents once to each canvas in each of the display's frames: ${name}`, () =>
      visit(`own.html?case=${name}`, async (tab) => {
        await shows(tab, "#first", LINEAR);
        assert.equal(await presentsPerFrame(tab), canvases);
      }));
  }

  it("reads nothing back for a frame that only draws", () =>
    visit("own.html?case=display", (tab) => shows(tab, "#first", LINEAR), {
      before: () => {
        GPUBuffer.prototype.mapAsync = () => {
          throw new Error("a frame mapped a buffer");
        };
      },
    }));

  it("sizes named canvases by layout and pixel ratio, and encodes sRGB", () =>
    visit(
      "own.html?case=canvases",
      async (tab) => {
        await shows(tab, "#first", LINEAR);
        await shows(tab, "#second", SRGB);
        await tab.page.setViewport({ width: 800, height: 300, deviceScaleFactor: 2 });
        await tab.line(/400x160/);
        await shows(tab, "#second", SRGB);
        assert.deepEqual(tab.lines, ["swapchain: 400x200", "swapchain: 300x160", "swapchain: 400x160"]);
      },
      { viewport: { width: 600, height: 300, deviceScaleFactor: 2 } },
    ));

  it("refuses a selector that names no canvas, and keeps it text", () =>
    visit("own.html?case=no-canvas", async (tab) => {
      await tab.until("its end", () => tab.lines.includes("main returns"), { despiteErrors: true });
      assert.match((await tab.takeErrors()).join(), /"<b>no selector<\/b>" names no canvas/);
      await tab.line(/^result: -1000000000$/);
      assert.equal(await tab.page.$("b"), null);
    }));

  it("takes settings from the page, and names the good values for a bad one", () =>
    visit("own.html?case=growth&log=loud", async (tab) => {
      await tab.until("an error", () => /must be one of: off, error/.test(tab.errors.join()), { despiteErrors: true });
      await notice(tab);
    }));

  it("serves dlopen, callbacks and exceptions in an optimised ES module", async () => {
    await compile("em++ -O3 dynamic.cpp -sEXPORT_ES6 -sMODULARIZE -o dynamic.mjs");
    await visit("module.html", async (tab) => {
      await tab.line(/^done$/);
      assert.deepEqual(tab.lines, ["callback: hello", "destroyed: inner", "caught: vkwgpu", "done"]);
    });
  });

  for (const [lack, words, before] of /** @type {[string, RegExp, () => void][]} */ ([
    ["WebGPU", /needs WebGPU/, () => Reflect.deleteProperty(Navigator.prototype, "gpu")],
    ["JSPI", /needs .*JSPI/, () => Reflect.deleteProperty(WebAssembly, "Suspending")],
    ["an adapter", /offers no GPU/, () => (GPU.prototype.requestAdapter = async () => null)],
  ])) {
    it(`says so when the browser lacks ${lack}`, () =>
      visit("index.html", async (tab) => assert.match(await notice(tab), words), { before }));
  }

  it("says so when the program crashes", () =>
    visit("own.html?case=crash", async (tab) => assert.match(await notice(tab), /crashed.*unreachable/)));

  it("wakes a waiter when the device is lost, says so, and makes a new one", () =>
    visit("own.html?case=lost", async (tab) => {
      await tab.line(/^copying$/);
      await tab.page.evaluate(() => Reflect.get(globalThis, "devices")[0].destroy());
      await tab.until("a new device", () => tab.lines.includes("main returns"), { despiteErrors: true });
      assert.deepEqual(tab.lines, ["copying", "result: -4", "echo: new device", "main returns"]);
      assert.match(await notice(tab), /took the GPU away/);
    }));

  for (const option of ["-pthread", "-sASYNCIFY"]) {
    it(`refuses ${option} at link time, with the reason`, () =>
      assert.rejects(compile(`emcc linked.c ${option} -o refused.js`), ({ stderr }) =>
        stderr.includes(`vkwgpu cannot work with ${option}: `),
      ));
  }

  it("stays within 700 KB gzipped", async (test) => {
    const files = ["../pages/driver/vkwgpu.wasm", "web-sdk/lib/vkwgpu.js", "web-sdk/lib/libvkwgpu.js"];
    const contents = await Promise.all(files.map((file) => readFile(path.join(built("DIST"), file))));
    const size = contents.reduce((sum, bytes) => sum + gzipSync(bytes, { level: 9 }).length, 0);
    test.diagnostic(`the driver's wasm and JavaScript are ${size} bytes gzipped`);
    assert(size <= 700_000, `${size} bytes`);
  });
});
