// Programs that are linked with -pthread.

import assert from "node:assert/strict";
import { copyFile, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { after, describe, it } from "node:test";
import { launch } from "../runner/browser.js";
import { ISOLATION, serve } from "../runner/server.js";
import { compile, CURRENT, prints, SDK } from "./builds.js";
import { notice, scratch, visit } from "./fixture.js";
import { LINEAR, shows } from "./pictures.js";

const isolated = await serve(scratch, 0, ISOLATION);
after(() => isolated.close());

// With assertions, both levels use one build of the C library.
const build = (level = "-O0") => compile("emcc threads.c -pthread -sASSERTIONS", { emscripten: CURRENT, level });

/**
 * @param {string} name
 * @param {string} [level]
 */
const page = async (name, level) => `${isolated.url}/${await build(level)}/own.html?case=${name}`;

/** What the program prints for a buffer of 256 words that hold `factor` times their index. */
const sum = (factor = 1) => `sum: ${32640 * factor}`;
const SUMS = [1, 2, 3, 4, 5].map(sum);

describe("threads", () => {
  for (const level of ["-O0", "-O2"]) {
    it(`create, map, record, submit and wait side by side at ${level}`, async () =>
      prints(await page("together", level), SUMS));
  }

  it("end each other's waits", async () => prints(await page("count"), ["count: 100"]));

  it("go on while main yields, and while it waits for their mutex", async () => prints(await page("lock"), [sum()]));

  it("go on between the turns of a main loop", async () => prints(await page("main-loop"), [sum()]));

  it("may grow the memory", async () => prints(await page("growth"), [sum()]));

  it("present while main joins them", async () => visit(await page("present"), (tab) => shows(tab, "#first", LINEAR)));

  it("tell the page of their crash", async () =>
    visit(await page("crash"), async (tab) => assert.match(await notice(tab), /thread .* crashed.*unreachable/)));

  it("run in Firefox", async () => {
    const browser = await launch("firefox");
    await prints(await page("together"), SUMS, { browser }).finally(() => browser.close());
  });

  it("name the headers that the page lacks", async () =>
    visit(`${await build()}/own.html?case=together`, async (tab) =>
      assert.match(await notice(tab), /Cross-Origin-Opener-Policy: same-origin.*vkwgpu-isolate\.js/),
    ));

  it("run without those headers through the SDK's service worker", async () => {
    const folder = path.join(scratch, await build());
    await copyFile(path.join(SDK, "lib/vkwgpu-isolate.js"), path.join(folder, "vkwgpu-isolate.js"));
    const own = await readFile(path.join(folder, "own.html"), "utf8");
    await writeFile(
      path.join(folder, "helped.html"),
      own.replace("<script>", '<script src="vkwgpu-isolate.js"></script>$&'),
    );
    // A browser of its own keeps the service worker from the other tests' pages.
    const browser = await launch();
    const check = async (/** @type {import("../runner/browser.js").Tab} */ tab) => {
      await tab.until("its output", () => tab.lines.includes(sum(5)), { despiteErrors: true });
      assert.deepEqual(tab.lines, SUMS);
      assert.deepEqual(await tab.takeErrors(), []);
    };
    await visit(`${await build()}/helped.html?case=together`, check, { browser }).finally(() => browser.close());
  });
});
