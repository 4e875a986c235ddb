// Measures a game frame and 10,000 draws in Chromium, through the driver and as hand-written WebGPU: `bench.js FOLDER`.
//
// It prints lines of samples, as the native half of the benchmark does.

import { copyFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { IMPORT_MAP, launch, Tab } from "./browser.js";
import { serve } from "./server.js";

const WARM_UP = 10;
const ROUNDS = 31;

/** Each one's name and target. Contender `2 * n` is the Vulkan program, and the next one its baseline. */
const WORKLOADS = [
  ["A game frame", 1.25],
  ["10,000 draws, a dynamic offset each", 1.25],
  ["10,000 draws, recorded alike", ""],
  ["10,000 draws, submitted again", 1.05],
];

const PAGE = `<!doctype html>${IMPORT_MAP}
<script type="module">
  import { run } from "vkwgpu";
  import init, { input } from "./vkwgpu_bench.js";
  import { draws } from "./bench-baseline.js";
  import { openDevice } from "./bench-device.js";
  import { game } from "./bench-game.js";
  const ours = (ready, index) => ({
    frame: () => run(ready.frame_seconds, { parameters: [index] }),
    checksum: () => run(ready.checksum, { parameters: [index] }),
  });
  const contenders = Promise.all([init(), openDevice()]).then(([ready, device]) =>
    [game(device, input), ...[false, true, true].map((alike) => draws(device, input, alike))]
      .flatMap((baseline, index) => [ours(ready, index), baseline]),
  );
  globalThis.ask = async (index, what) => (await contenders)[index][what]();
</script>`;

const [folder] = process.argv.slice(2);
await writeFile(path.join(folder, "index.html"), PAGE);
for (const script of ["bench-baseline.js", "bench-device.js", "bench-game.js"]) {
  await copyFile(new URL(script, import.meta.url), path.join(folder, script));
}
const server = await serve(folder);
const browser = await launch();
try {
  const tab = await Tab.open(browser, `${server.url}/`);
  /** @type {(contender: number, what: "frame" | "checksum") => Promise<number>} */
  const ask = (...parameters) => tab.page.evaluate((...each) => Reflect.get(globalThis, "ask")(...each), ...parameters);

  for (const [index, [name, target]] of WORKLOADS.entries()) {
    /** @type {number[][]} */
    const samples = [[], []];
    for (let round = 0; round < WARM_UP + ROUNDS; round++) {
      for (const side of [round % 2, 1 - (round % 2)]) {
        samples[side].push(await ask(2 * index + side, "frame"));
      }
    }
    const checksums = [await ask(2 * index, "checksum"), await ask(2 * index + 1, "checksum")];
    const errors = await tab.takeErrors();
    if (errors.length > 0 || checksums[0] !== checksums[1]) {
      throw new Error(`${name}: the pictures' checksums are ${checksums.join(" and ")}\n${errors.join("\n")}`);
    }
    console.log([name, "JavaScript", target, ...samples.map((each) => each.slice(WARM_UP).join(" "))].join("\t"));
  }
} finally {
  await browser.close();
  server.close();
}
