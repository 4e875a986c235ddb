// Compiles every .wgsl file under a folder in Chromium, and prints the errors grouped by kind.

import { readdir, readFile } from "node:fs/promises";
import path from "node:path";
import { launch, Tab } from "./browser.js";
import { serve } from "./server.js";

const BATCH = 50;
const FILES_SHOWN = 3;

/** @typedef {{message: string, line: number}} Refusal */

/**
 * Runs in the page.
 * @param {string[]} sources
 * @returns {Promise<(Refusal | null)[]>}
 */
async function compile(sources) {
  const adapter = await navigator.gpu.requestAdapter();
  if (!adapter) {
    throw new Error("Chromium has no WebGPU adapter");
  }
  const device = await adapter.requestDevice();
  device.pushErrorScope("validation");
  const results = await Promise.all(sources.map((code) => device.createShaderModule({ code }).getCompilationInfo()));
  await device.popErrorScope();
  device.destroy();
  return results.map(({ messages }) => {
    const error = messages.find(({ type }) => type === "error");
    return error ? { message: error.message, line: error.lineNum } : null;
  });
}

const folder = process.argv[2];
const files = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith(".wgsl")).sort();
if (files.length === 0) {
  console.error(`${folder} holds no .wgsl file`);
  process.exit(1);
}

/** @type {Map<string, string[]>} */
const groups = new Map();
const server = await serve(import.meta.dirname);
const browser = await launch();
try {
  const { page } = await Tab.open(browser, `${server.url}/blank`);
  for (let first = 0; first < files.length; first += BATCH) {
    const paths = files.slice(first, first + BATCH).map((name) => path.join(folder, name));
    const sources = await Promise.all(paths.map((file) => readFile(file, "utf8")));
    (await page.evaluate(compile, sources)).forEach((refusal, index) => {
      if (refusal) {
        const [headline] = refusal.message.split("\n");
        const kind = headline.replace(/\d+/g, "N");
        const code = sources[index].split("\n")[refusal.line - 1]?.trim().slice(0, 200);
        groups.set(kind, [...(groups.get(kind) ?? []), `  ${paths[index]}:${refusal.line}: ${code}`]);
      }
    });
  }
} finally {
  await browser.close();
  server.close();
}

let refused = 0;
for (const [kind, places] of [...groups].sort((a, b) => b[1].length - a[1].length)) {
  console.log([`${places.length} × ${kind}`, ...places.slice(0, FILES_SHOWN)].join("\n"));
  refused += places.length;
}
console.log(`${files.length - refused} of ${files.length} shaders compile in Chromium`);
process.exitCode = refused === 0 ? 0 : 1;
