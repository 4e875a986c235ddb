// Each way in which a program fails says why, on the page and on the console.

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { BUILDS, compile, CURRENT, habits, linked, OLD, runWith } from "./builds.js";
import { notice, refuseBuffers, visit } from "./fixture.js";

/**
 * @param {string} url
 * @param {RegExp} words
 * @param {() => void} [before]
 */
function says(url, words, before) {
  return visit(url, async (tab) => assert.match(await notice(tab), words), { before });
}

for (const build of BUILDS) {
  describe(`failures with ${build.emscripten.name} at ${build.level}`, () => {
    for (const [name, words] of Object.entries({
      "throw-own": /exception of type game::Fault: no such level$/,
      "throw-library": /exception of type std::out_of_range: vector$/,
      "throw-text": /exception of type const char \*: out of cheese$/,
      "throw-number": /exception of type int$/,
    })) {
      it(`names an uncaught exception: ${name}`, async () => says(await habits(name, build), words));
    }

    it("gives main's failing result, and the end of standard error", async () =>
      says(await habits("unknown", build), /exited with status 2\.\nno case is named unknown$/));

    it("gives exit's status, and ends the main loop", async () =>
      visit(await linked("exit", build), async (tab) => {
        assert.match(await notice(tab), /exited with status 3\.\ncannot open level\.dat$/);
        await tab.page.evaluate(async () => {
          for (let frame = 0; frame < 5; frame++) await new Promise(requestAnimationFrame);
        });
        assert.equal(tab.lines.filter((line) => line === "turn").length, 1);
      }));

    it("explains a longjmp to a function that has returned", async () =>
      says(await linked("stray-jump", build), /called longjmp, but .* setjmp is no longer running/));

    it("gives a failed assertion", async () => says(await linked("assert", build), /crashed[^]*argc == 100/));
  });
}

describe("failures", () => {
  for (const [lack, words, before] of /** @type {[string, RegExp, () => void][]} */ ([
    ["WebGPU", /needs WebGPU.*Chrome or Edge 137/, () => Reflect.deleteProperty(Navigator.prototype, "gpu")],
    ["JSPI", /needs .*JSPI.*Firefox 153/, () => Reflect.deleteProperty(WebAssembly, "Suspending")],
    ["an adapter", /offers no GPU/, () => (GPU.prototype.requestAdapter = async () => null)],
  ])) {
    it(`says so when the browser lacks ${lack}`, async () => says(await linked("display"), words, before));
  }

  it("names the browsers that work to one that cannot even compile the program", async () =>
    visit(
      await linked("display"),
      async (tab) => {
        await tab.until("the compiler's error", () => /too old/.test(tab.errors.join()), { despiteErrors: true });
        assert.match(await notice(tab), /Safari 27/);
      },
      {
        before: () => {
          Reflect.deleteProperty(WebAssembly, "Suspending");
          Reflect.deleteProperty(WebAssembly, "instantiateStreaming");
          Reflect.set(WebAssembly, "instantiate", () => Promise.reject(new WebAssembly.CompileError("too old")));
        },
      },
    ));

  it("says so when the program crashes", async () => says(await linked("crash"), /crashed.*unreachable/));

  it("gives the place and the message of a panic in the driver", async () =>
    says(await linked("growth"), /driver has a bug: it panicked at .*\.rs:\d+[^]*no buffers today/, refuseBuffers));

  it("fails the creation of a pipeline that the browser refuses, with the browser's reason", async () => {
    const before = () => {
      const { createComputePipeline } = GPUDevice.prototype;
      /** @param {GPUComputePipelineDescriptor} descriptor */
      GPUDevice.prototype.createComputePipeline = function ({ compute, ...rest }) {
        return createComputePipeline.call(this, { ...rest, compute: { ...compute, entryPoint: "absent" } });
      };
    };
    const check = async (/** @type {import("../runner/browser.js").Tab} */ tab) => {
      await tab.until("its end", () => tab.lines.includes("main returns"), { despiteErrors: true });
      assert.deepEqual(tab.lines, ["result: -13", "main returns"]);
      assert.match((await tab.takeErrors()).join(), /vkCreateComputePipelines: WebGPU refused: .*absent/);
    };
    await visit(await linked("pipeline"), check, { before });
  });

  it("fails the wait for work that the browser refuses, and goes on", async () => {
    const before = () => {
      const { finish } = GPUCommandEncoder.prototype;
      GPUCommandEncoder.prototype.finish = function () {
        GPUCommandEncoder.prototype.finish = finish;
        let refusals = 0;
        const [device] = Reflect.get(globalThis, "devices");
        device.addEventListener("uncapturederror", () => Reflect.set(globalThis, "refusals", ++refusals));
        this.popDebugGroup();
        return finish.call(this);
      };
    };
    const check = async (/** @type {import("../runner/browser.js").Tab} */ tab) => {
      await tab.until("its end", () => tab.lines.includes("main returns"), { despiteErrors: true });
      const printed = tab.lines.filter((line) => /^(result|echo):/.test(line));
      assert.deepEqual(printed, ["result: -13", "echo: the next copy"]);
      assert.match((await tab.takeErrors()).join(), /WebGPU refused: .*PopDebugGroup/i);
    };
    await visit(await linked("refused-copy"), check, { before });
  });

  it("refuses a selector that names no canvas, and keeps it text", async () =>
    visit(await linked("no-canvas"), async (tab) => {
      await tab.until("its end", () => tab.lines.includes("main returns"), { despiteErrors: true });
      assert.match((await tab.takeErrors()).join(), /"<b>no selector<\/b>" names no canvas/);
      await tab.line(/^result: -1000000000$/);
      assert.equal(await tab.page.$("b"), null);
    }));

  it("takes settings from the page, and names the good values for a bad one", async () =>
    visit(await linked("growth&log=loud"), async (tab) => {
      await tab.until("an error", () => /must be one of: off, error/.test(tab.errors.join()), { despiteErrors: true });
      await notice(tab);
    }));

  it("wakes a waiter when the device is lost, says so, and makes a new one", async () =>
    visit(await linked("lost"), async (tab) => {
      await tab.line(/^copying$/);
      await tab.page.evaluate(() => Reflect.get(globalThis, "devices")[0].destroy());
      await tab.until("a new device", () => tab.lines.includes("main returns"), { despiteErrors: true });
      assert.deepEqual(tab.lines, ["copying", "result: -4", "echo: new device", "main returns"]);
      assert.match(await notice(tab), /took the GPU away/);
    }));

  it("tells a program that needs the validation layer how to run", async () =>
    says(await habits("validate"), /needs the validation layer\n.*-jsDVKWGPU_VALIDATE=1/));

  for (const emscripten of [CURRENT, OLD]) {
    it(`puts its own checks in the validation layer's place when linked to: ${emscripten.name}`, async () => {
      const folder = await compile("em++ -std=c++17 habits.cpp -jsDVKWGPU_VALIDATE=1", { emscripten, level: "-O0" });
      await visit(`${folder}/own.html?case=validate`, async (tab) => {
        await tab.until("its end", () => tab.lines.includes("main returns"), { despiteErrors: true });
        assert.match(tab.lines[0], /Khronos' validation layer is not here.*descriptors and push constants/);
        assert.match((await tab.takeErrors()).join(), /VUID-VkDescriptorSetLayoutCreateInfo-binding-00279/);
      });
    });

    for (const option of [emscripten === OLD ? "-pthread" : "-sPROXY_TO_PTHREAD", "-sASYNCIFY"]) {
      const needed = option === "-sPROXY_TO_PTHREAD" ? "-pthread" : "";
      it(`refuses ${option} at link time, with the reason: ${emscripten.name}`, () =>
        assert.rejects(
          runWith(emscripten, `emcc smallest.c ${option} ${needed} $(pkg-config --cflags --libs vulkan) -o refused.js`),
          ({ stderr }) => stderr.includes(`vkwgpu cannot work with ${option}: `),
        ));
    }
  }
});
