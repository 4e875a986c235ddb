// Measures 10,000 draws in Chromium, through the driver and as hand-written WebGPU: `bench.js FOLDER`.
//
// It prints lines of samples, as the native half of the benchmark does.

import { copyFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { IMPORT_MAP, launch, Tab } from "./browser.js";
import { serve } from "./server.js";

const WARM_UP = 10;
const ROUNDS = 31;

const PAGE = `<!doctype html>${IMPORT_MAP}
<script type="module">
  import { run } from "vkwgpu";
  import init from "./vkwgpu_bench.js";
  import { draws } from "./bench-baseline.js";
  const ours = async (ready, index) => ({
    frame: () => run(ready.frame_seconds, { parameters: [index] }),
    checksum: () => run(ready.checksum, { parameters: [index] }),
  });
  const contenders = init().then((ready) => Promise.all([draws(), ...[0, 1, 2].map((each) => ours(ready, each))]));
  globalThis.ask = async (index, what) => (await contenders)[index][what]();
</script>`;

const [folder] = process.argv.slice(2);
await writeFile(path.join(folder, "index.html"), PAGE);
await copyFile(new URL("bench-baseline.js", import.meta.url), path.join(folder, "bench-baseline.js"));
const server = await serve(folder);
const browser = await launch();
try {
  const tab = await Tab.open(browser, `${server.url}/`);
  /** @type {(contender: number, what: "frame" | "checksum") => Promise<number>} */
  const ask = (...parameters) => tab.page.evaluate((...each) => Reflect.get(globalThis, "ask")(...each), ...parameters);

  /** @type {number[][]} */
  const samples = [[], [], [], []];
  for (let round = 0; round < WARM_UP + ROUNDS; round++) {
    for (const turn of samples.keys()) {
      const contender = (turn + round) % samples.length;
      samples[contender].push(await ask(contender, "frame"));
    }
  }
  const checksums = [];
  for (const contender of samples.keys()) {
    checksums.push(await ask(contender, "checksum"));
  }
  const errors = await tab.takeErrors();
  if (errors.length > 0 || new Set(checksums).size > 1) {
    throw new Error(`the pictures' checksums are ${checksums.join(", ")}\n${errors.join("\n")}`);
  }
  const [baseline, recorded, alike, again] = samples.map((each) => each.slice(WARM_UP).join(" "));
  console.log(["10,000 draws, a dynamic offset each", "JavaScript", 1.3, recorded, baseline].join("\t"));
  console.log(["10,000 draws, a dynamic offset each, frames alike", "JavaScript", 1.3, alike, baseline].join("\t"));
  console.log(["10,000 draws, submitted again", "JavaScript", 0.5, again, baseline].join("\t"));
} finally {
  await browser.close();
  server.close();
}
