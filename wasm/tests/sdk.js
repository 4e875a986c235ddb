// The web SDK's runtime: how a program starts, blocks and presents.

import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { describe, it } from "node:test";
import { gzipSync } from "node:zlib";
import { BUILDS, compile, CURRENT, habits, linked, OLD, prints, runWith } from "./builds.js";
import { built, scratch, visit } from "./fixture.js";
import { LINEAR, shows, SRGB } from "./pictures.js";

/** @typedef {import("../runner/browser.js").Tab} Tab */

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
 * @param {string} folder
 * @param {string[]} files
 * @returns {Promise<number>}
 */
async function gzippedSize(folder, files) {
  const contents = await Promise.all(files.map((file) => readFile(path.join(folder, file))));
  return contents.reduce((sum, bytes) => sum + gzipSync(bytes, { level: 9 }).length, 0);
}

/** Runs in the page: takes away the limits that Chrome 137 to 145 lack, and rejects their names as those do. */
function forgetNewerLimits() {
  const names = Object.keys(GPUSupportedLimits.prototype).filter((name) => /In(Vertex|Fragment)Stage$/.test(name));
  names.forEach((name) => Reflect.deleteProperty(GPUSupportedLimits.prototype, name));
  const { requestDevice } = GPUAdapter.prototype;
  /** @param {GPUDeviceDescriptor} [descriptor] */
  GPUAdapter.prototype.requestDevice = async function (descriptor) {
    const unknown = names.find((name) => descriptor?.requiredLimits?.[name] !== undefined);
    if (unknown || names.length !== 4) {
      throw new DOMException(`The limit ${unknown} is not recognized`, "OperationError");
    }
    return requestDevice.call(this, descriptor);
  };
}

for (const build of BUILDS) {
  describe(`web SDK with ${build.emscripten.name} at ${build.level}`, () => {
    it("gives a page whose canvas is VK_KHR_display's display", async () =>
      visit((await linked("", build)).replace(/own.*/, "index.html"), async (tab) => {
        await tab.line(/^swapchain: 1280x720$/);
        await shows(tab, "canvas", LINEAR);
      }));

    it("keeps mapped pointers when memory grows, and reads preloaded files", async () =>
      prints(await linked("growth", build), ["echo: from a file", "main returns"]));

    it("lets a main loop's turns and scheduled functions block", async () =>
      prints(await linked("main-loop", build), [
        "main returns",
        ...["turn 1", "turn 2", "turn 3", "scheduled"].map((text) => `echo: ${text}`),
      ]));

    it("waits under setjmp, and after longjmp", async () =>
      prints(await linked("jump", build), ["echo: under setjmp", "echo: after the jump", "main returns"]));

    it("has megabytes of stack", async () =>
      prints(await linked("stack", build), ["echo: on the stack", "main returns"]));

    it("lets the page run during each kind of sleep, and sleeps in a handler too", async () =>
      prints(await habits("sleeps", build), [
        ...["sleep", "usleep", "nanosleep", "sleep_for"].map((name) => `${name}: the page ran`),
        "handler: the page stood still",
        "main returns",
      ]));
  });
}

describe("web SDK", () => {
  // A loop that spins lets the page run only as time passes, so under a stopped clock it would never end.
  it("sleeps while it waits for a read-back", async () =>
    visit(await linked("growth"), (tab) => tab.line(/^main returns$/), { before: () => (performance.now = () => 0) }));

  it("lets loops that poll a fence or a query end", async () =>
    prints(await linked("polling"), ["echo: status", "echo: timeout", "samples: 0", "main returns"]));

  for (const [name, canvases] of Object.entries({ display: 1, "display-main-loop": 1, canvases: 2 })) {
    it(`presents once to each canvas in each of the display's frames: ${name}`, async () =>
      visit(await linked(name), async (tab) => {
        await shows(tab, "#first", LINEAR);
        assert.equal(await presentsPerFrame(tab), canvases);
      }));
  }

  it("makes a pipeline in an event handler, which cannot wait for the browser's verdict", async () =>
    prints(await linked("pipeline-in-handler"), ["main returns", "result: 0"]));

  it("reads nothing back for a frame that only draws", async () =>
    visit(await linked("display"), (tab) => shows(tab, "#first", LINEAR), {
      before: () => {
        GPUBuffer.prototype.mapAsync = () => {
          throw new Error("a frame mapped a buffer");
        };
      },
    }));

  it("sizes named canvases by layout and pixel ratio, and encodes sRGB", async () =>
    visit(
      await linked("canvases"),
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

  it("makes a device in a browser that lacks WebGPU's newer limits", async () =>
    visit(
      await linked("display"),
      async (tab) => {
        await shows(tab, "#first", LINEAR);
        const [all, inVertexStage] = await tab.page.evaluate(() => {
          const { limits } = Reflect.get(globalThis, "devices")[0];
          return [limits.maxStorageBuffersPerShaderStage, limits.maxStorageBuffersInVertexStage];
        });
        assert.equal(inVertexStage, all);
      },
      { before: forgetNewerLimits },
    ));

  it("shows how far the program's files have come, and then takes that away", async () => {
    // The download stops after 4 of the files' bytes, until the test lets it go on.
    const before = () => {
      const { fetch } = globalThis;
      const released = new Promise((release) => Object.assign(globalThis, { release }));
      globalThis.fetch = async (url, options) => {
        const response = await fetch(url, options);
        if (!String(url).endsWith(".data")) return response;
        const bytes = new Uint8Array(await response.arrayBuffer());
        Object.assign(globalThis, { total: bytes.length });
        const start = async (/** @type {ReadableStreamDefaultController} */ stream) => {
          stream.enqueue(bytes.slice(0, 4));
          released.then(() => (stream.enqueue(bytes.slice(4)), stream.close()));
        };
        return new Response(new ReadableStream({ start }));
      };
    };
    const check = async (/** @type {Tab} */ tab) => {
      const bar = await tab.page.waitForSelector("progress");
      assert.deepEqual(await bar?.evaluate(({ value, max }) => [value, max]), [4, await tab.page.evaluate("total")]);
      await tab.page.evaluate("release()");
      await tab.line(/^echo: from a file$/);
      assert.equal(await tab.page.$("progress"), null);
    };
    await visit(await linked("growth"), check, { before });
  });

  for (const [index, emscripten] of [CURRENT, OLD].entries()) {
    it(`serves dlopen, callbacks and exceptions in an optimised ES module: ${emscripten.name}`, async () => {
      const name = `module${index}`;
      const page = `<!doctype html><script type="module">import start from "./${name}.mjs"; start();</script>`;
      await writeFile(path.join(scratch, `${name}.html`), page);
      const options = "-sEXPORT_ES6 -sMODULARIZE $(pkg-config --cflags --libs vulkan)";
      await runWith(emscripten, `em++ -O3 dynamic.cpp ${options} -o ${name}.mjs`);
      await prints(`${name}.html`, ["callback: hello", "destroyed: inner", "caught: vkwgpu", "done"]);
    });
  }

  it("keeps the driver within 860 KB gzipped", async (test) => {
    const files = ["../pages/driver/vkwgpu.wasm", "web-sdk/lib/vkwgpu.js", "web-sdk/lib/libvkwgpu.js"];
    const size = await gzippedSize(built("DIST"), files);
    test.diagnostic(`the driver's wasm and JavaScript are ${size} bytes gzipped`);
    assert(size <= 860_000, `${size} bytes`);
  });

  it("makes the smallest whole page as small as the README says", async (test) => {
    const folder = await compile("emcc smallest.c", { emscripten: CURRENT, level: "-O2" });
    await prints(`${folder}/index.html`, ["result: 0"]);
    const size = await gzippedSize(path.join(scratch, folder), ["index.html", "index.js", "index.wasm"]);
    const readme = await readFile(path.join(import.meta.dirname, "../../README.md"), "utf8");
    const stated = 1000 * Number(readme.match(/smallest whole page is under (\d+) KB/)?.[1]);
    test.diagnostic(`the smallest whole page is ${size} bytes gzipped`);
    assert(size < stated && size > 0.85 * stated, `it is ${size} bytes, and the README says ${stated}`);
  });
});
