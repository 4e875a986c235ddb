// Headless Chromium and Firefox on a software adapter, with only the WebGPU that users have.

import { existsSync } from "node:fs";
import path from "node:path";
import puppeteer from "puppeteer-core";

/** @typedef {import("puppeteer-core").Browser} Browser */
/** @typedef {import("puppeteer-core").Page} Page */

/** Generous, because a software adapter on a busy machine takes seconds over one frame. */
export const TIMEOUT_MS = 90_000;

/** Lets a page without a bundler find the npm package, in the folder `vkwgpu` beside it. */
export const IMPORT_MAP = `<script type="importmap">
  { "imports": { "vkwgpu": "./vkwgpu/index.js", "vkwgpu/host": "./vkwgpu/host.js" } }
</script>`;

const CHROMIUM_FLAGS = [
  "--enable-unsafe-webgpu",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
  // --enable-unsafe-webgpu lets a software adapter in, but turns these on as well.
  "--disable-dawn-features=allow_unsafe_apis",
  "--disable-blink-features=WebGPUExperimentalFeatures,WebGPUExperimentalResourceTable",
  "--disable-gpu-watchdog",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  "--no-first-run",
];

const FIREFOX_PREFERENCES = {
  "dom.webgpu.enabled": true,
  "gfx.webgpu.ignore-blocklist": true,
};

/**
 * @param {string[]} names
 * @returns {string}
 */
function findProgram(names) {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
  if (!found) {
    throw new Error(`none of ${names.join(", ")} is on PATH`);
  }
  return found;
}

/**
 * @param {"chromium" | "firefox"} name
 * @returns {Promise<Browser>}
 */
export function launch(name = "chromium") {
  const timeouts = { timeout: TIMEOUT_MS, protocolTimeout: TIMEOUT_MS };
  if (name === "firefox") {
    return puppeteer.launch({
      ...timeouts,
      browser: "firefox",
      executablePath: findProgram(["firefox-esr", "firefox"]),
      extraPrefsFirefox: FIREFOX_PREFERENCES,
    });
  }
  return puppeteer.launch({
    ...timeouts,
    executablePath: findProgram(["chromium", "chromium-browser", "google-chrome"]),
    args: [...CHROMIUM_FLAGS, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
  });
}

/** Runs in the page: hears of WebGPU's errors and WGSL's warnings from WebGPU, not from the code under test. */
function watchDevices() {
  if (!("GPUAdapter" in globalThis)) {
    return;
  }
  const { requestDevice } = GPUAdapter.prototype;
  /** @type {GPUDevice[]} */
  const devices = [];
  Object.assign(globalThis, { devices });
  /** @param {GPUDeviceDescriptor} [descriptor] */
  GPUAdapter.prototype.requestDevice = async function (descriptor) {
    const device = await requestDevice.call(this, descriptor);
    device.addEventListener("uncapturederror", ({ error }) => console.error(`WebGPU error: ${error.message}`));
    const { createShaderModule } = device;
    device.createShaderModule = function (source) {
      const module = createShaderModule.call(this, source);
      module.getCompilationInfo().then(
        ({ messages }) => {
          for (const { message } of messages.filter(({ type }) => type === "warning")) {
            console.error(`WGSL warning: ${message}`);
          }
        },
        () => {},
      );
      return module;
    };
    devices.push(device);
    return device;
  };
}

/** A page, with everything that it has logged. */
export class Tab {
  /** @type {string[]} */
  lines = [];
  /** WebGPU errors, uncaught exceptions and console errors. @type {string[]} */
  errors = [];

  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    page.setDefaultTimeout(TIMEOUT_MS);
    page.on("console", (message) => (message.type() === "error" ? this.errors : this.lines).push(message.text()));
    page.on("pageerror", (error) => this.errors.push(String(error)));
    page.on("error", (error) => this.errors.push(String(error)));
  }

  /**
   * @param {Browser} browser
   * @param {string} url
   * @param {{viewport?: import("puppeteer-core").Viewport, before?: () => void}} options
   *   `before` runs in the page, ahead of its own scripts.
   * @returns {Promise<Tab>}
   */
  static async open(browser, url, { viewport = { width: 640, height: 400 }, before } = {}) {
    const tab = new Tab(await browser.newPage());
    await tab.page.setViewport(viewport);
    await tab.page.evaluateOnNewDocument(watchDevices);
    if (before) {
      await tab.page.evaluateOnNewDocument(before);
    }
    await tab.page.goto(url);
    return tab;
  }

  /**
   * Waits for a logged line, and gives up as soon as the page has an error.
   * @param {RegExp} pattern
   * @returns {Promise<RegExpMatchArray>}
   */
  line(pattern) {
    return this.until(`a line like ${pattern}`, () => this.lines.map((line) => line.match(pattern)).find(Boolean));
  }

  /**
   * Polls until `probe` gives something, and gives up as soon as the page has an error.
   * @template T
   * @param {string} what
   * @param {() => T | Promise<T>} probe
   * @param {{despiteErrors?: boolean}} options
   * @returns {Promise<NonNullable<T>>}
   */
  async until(what, probe, { despiteErrors = false } = {}) {
    const deadline = Date.now() + TIMEOUT_MS;
    while ((despiteErrors || this.errors.length === 0) && Date.now() < deadline) {
      const value = await probe();
      if (value) {
        return value;
      }
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    throw new Error([`gave up waiting for ${what}`, ...this.errors, ...this.lines].join("\n"));
  }

  /**
   * Waits for the errors still on their way from the GPU process, and hands over all so far.
   * @returns {Promise<string[]>}
   */
  async takeErrors() {
    await this.page.evaluate(async () => {
      const devices = /** @type {GPUDevice[]} */ (Reflect.get(globalThis, "devices") ?? []);
      await Promise.allSettled(devices.splice(0).map((device) => device.queue.onSubmittedWorkDone()));
      await new Promise((resolve) => setTimeout(resolve));
    });
    return this.errors.splice(0);
  }
}
