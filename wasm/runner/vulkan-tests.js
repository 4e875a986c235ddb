// Runs the Vulkan tests in Chromium: `vulkan-tests.js FOLDER [FILTER]...`.
//
// Each test is an export of the tests' module, named "test PATH [SETTING=VALUE]...". It fails by a trap, and also
// by any error that WebGPU reports while it runs.

import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { IMPORT_MAP, launch, Tab } from "./browser.js";
import { serve } from "./server.js";

const PAGE = `<!doctype html>${IMPORT_MAP}<canvas width="64" height="64"></canvas>
<script type="module">
  import { run } from "vkwgpu";
  import init from "./vkwgpu_tests.js";
  const ready = init();
  globalThis.runTest = async (name, settings) => run((await ready)[name], { settings, onFailure() {} });
</script>`;

/**
 * @param {Tab} tab
 * @param {string} exported
 * @returns {Promise<string[] | undefined>} What the test logged, if it failed.
 */
async function runTest(tab, exported) {
  const [, , ...words] = exported.split(" ");
  const settings = Object.fromEntries(words.map((word) => word.split("=")));
  try {
    await tab.page.evaluate((...parameters) => Reflect.get(globalThis, "runTest")(...parameters), exported, settings);
    // The driver logs as errors what some tests provoke. The harness has checked those.
    const errors = await tab.takeErrors();
    const lines = tab.lines.splice(0);
    return errors.some((error) => !error.startsWith("vkwgpu ")) ? [...lines, ...errors] : undefined;
  } catch (error) {
    return [...tab.lines, ...tab.errors, String(error)];
  }
}

const [folder, ...filters] = process.argv.slice(2);
const module = await WebAssembly.compile(await readFile(path.join(folder, "vkwgpu_tests_bg.wasm")));
const tests = WebAssembly.Module.exports(module)
  .filter(({ name }) => name.startsWith("test "))
  .map(({ name }) => ({ exported: name, name: `${name.split(" ")[1].replace(/^\w+::/, "")}::on_browser` }))
  .filter(({ name }) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .sort((a, b) => a.name.localeCompare(b.name));

await writeFile(path.join(folder, "index.html"), PAGE);
const server = await serve(folder);
const browser = await launch();
let failed = 0;
try {
  /** @type {Tab | undefined} */
  let tab;
  for (const { exported, name } of tests) {
    tab ??= await Tab.open(browser, `${server.url}/`);
    const log = await runTest(tab, exported);
    console.log(`test ${name} ... ${log ? "FAILED" : "ok"}`);
    if (log) {
      failed += 1;
      console.log([...new Set(log)].join("\n").replace(/^/gm, "    "));
      // A trap leaves the module's state in pieces.
      await tab.page.close();
      tab = undefined;
    }
  }
} finally {
  await browser.close();
  server.close();
}
console.log(`browser: ${tests.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 || (tests.length === 0 && filters.length === 0) ? 1 : 0;
