// A desktop CMake project with the usual libraries, built with the SDK's one option.

import assert from "node:assert/strict";
import { stat } from "node:fs/promises";
import path from "node:path";
import { describe, it } from "node:test";
import { CURRENT, OLD, prints, runWith } from "./builds.js";
import { built, scratch, visit } from "./fixture.js";

/** @typedef {import("./builds.js").Emscripten} Emscripten */

/** @type {Map<Emscripten, Promise<unknown>>} */
const configured = new Map();

/**
 * @param {Emscripten} emscripten
 * @param {string} target
 * @returns {Promise<string>} The path of its files, without their endings.
 */
async function make(emscripten, target) {
  const folder = emscripten === CURRENT ? "project-current" : "project-old";
  // Emscripten must not see the rest of the system's headers, so volk is copied.
  const configure = `mkdir -p volk && cp /usr/include/volk.[ch] volk && emcmake cmake -S project -B ${folder} \
    -DCMAKE_PROJECT_INCLUDE=$SDK/lib/cmake/vkwgpu.cmake -DVKWGPU_ASSETS=assets@data \
    -DVOLK=$PWD/volk -DVMA="${built("VMA")}" -DWITH_SDL=${emscripten === CURRENT}`;
  configured.set(emscripten, configured.get(emscripten) ?? runWith(emscripten, configure));
  await configured.get(emscripten);
  await runWith(emscripten, `cmake --build ${folder} --target ${target}`);
  return `${folder}/${target}`;
}

describe("CMake", () => {
  for (const emscripten of [CURRENT, OLD]) {
    it(`builds vulkan.hpp, volk, VMA and the enum strings, and ships assets: ${emscripten.name}`, async () =>
      prints(`${await make(emscripten, "libraries")}.html`, [
        ...Array(3).fill("VK_SUCCESS"),
        "copied: from an asset",
        "VK_BUFFER_USAGE_TRANSFER_SRC_BIT|VK_BUFFER_USAGE_TRANSFER_DST_BIT",
        "VK_ACCESS_2_SHADER_SAMPLED_READ_BIT",
        "VkQueueFlags(0)",
        "VK_ERROR_OUT_OF_POOL_MEMORY",
        "Unhandled VkFormat",
      ]));

    it(`leaves the driver out of a program that has no use for it: ${emscripten.name}`, async () => {
      const tool = await make(emscripten, "tool");
      await prints(`${tool}.html`, ["tool: 7"], { before: () => Reflect.deleteProperty(Navigator.prototype, "gpu") });
      assert((await stat(path.join(scratch, `${tool}.wasm`))).size < 500_000);
    });
  }

  it("finds Emscripten's port of SDL", async () =>
    visit(`${await make(CURRENT, "sdl2")}.html`, (tab) => tab.line(/^swapchain: 321x201$/)));
});
