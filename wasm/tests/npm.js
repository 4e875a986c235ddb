// The npm package, installed from its tarball.

import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { before, describe, it } from "node:test";
import { packaged, scratch, shell, visit } from "./fixture.js";

const TSC = path.join(import.meta.dirname, "../node_modules/.bin/tsc");

const TYPED = `import { run, type Options } from "vkwgpu";
import { loadDriver, type Program } from "vkwgpu/driver";
declare const program: Program;
const options: Options = { settings: { log: "info" }, onFailure: (message) => message.length };
await run((await loadDriver(program)).vkDeviceWaitIdle, { ...options, parameters: [1] });
// @ts-expect-error A canvas is an element.
await run(() => {}, { canvas: "#canvas" });
`;

const PAGE = `<!doctype html><script type="module">
  import { run } from "./node_modules/vkwgpu/index.js";
  import { loadDriver } from "./node_modules/vkwgpu/driver.js";

  const memory = new WebAssembly.Memory({ initial: 256 });
  let top = 4 << 20;
  const allocate = (alignment, size) => (top = Math.ceil(top / alignment) * alignment + size) - size;
  const vk = await loadDriver({ memory, allocate, free() {} });

  const words = new Uint32Array(memory.buffer);
  const [info, instance, count, physical, properties] = [32, 4, 4, 4, 824].map((size) => allocate(8, size));
  words[info / 4] = words[count / 4] = 1;
  vk.vkCreateInstance(info, 0, instance);
  await run(vk.vkEnumeratePhysicalDevices, { parameters: [words[instance / 4], count, physical] });
  vk.vkGetPhysicalDeviceProperties(words[physical / 4], properties);
  console.log("name: " + new TextDecoder().decode(new Uint8Array(memory.buffer, properties + 20, 6)));
</script>`;

describe("npm package", () => {
  before(async () => {
    await writeFile(path.join(scratch, "package.json"), '{ "type": "module" }');
    await shell('npm install --offline --no-audit --no-fund "$TARBALL"', { TARBALL: await packaged(/\.tgz$/) });
  });

  it("has types", async () => {
    await writeFile(path.join(scratch, "typed.ts"), TYPED);
    const check = shell('"$TSC" --strict --noEmit --module nodenext typed.ts', { TSC });
    assert.equal((await check.catch((failure) => failure)).stdout, "");
  });

  it("lets JavaScript call the driver in a memory of its own", async () => {
    await writeFile(path.join(scratch, "npm.html"), PAGE);
    await visit("npm.html", async (tab) => assert.equal((await tab.line(/^name: (.*)/))[1], "vkwgpu"));
  });
});
