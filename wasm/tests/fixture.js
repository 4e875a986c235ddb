// A folder outside the checkout, a server for it, and a browser.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { after, before } from "node:test";
import { promisify } from "node:util";
import { launch, Tab } from "../runner/browser.js";
import { serve } from "../runner/server.js";

/**
 * @param {"DIST" | "GALLERY" | "NATIVE_EXAMPLES" | "VMA"} name
 * @returns {string} A folder that xtask has built or unpacked.
 */
export function built(name) {
  const folder = process.env[name];
  assert(folder, "run these tests with `cargo xtask test --on pages`");
  return folder;
}

/**
 * @param {RegExp} pattern
 * @returns {Promise<string>} The path of that package.
 */
export async function packaged(pattern) {
  const name = (await readdir(built("DIST"))).find((file) => pattern.test(file));
  assert(name, `no package is named like ${pattern}`);
  return path.join(built("DIST"), name);
}

export const scratch = await mkdtemp(path.join(tmpdir(), "vkwgpu-"));
export const server = await serve(scratch);
/** @type {import("puppeteer-core").Browser} */
let chromium;

before(async () => {
  chromium = await launch();
});

after(async () => {
  await chromium.close();
  server.close();
  await rm(scratch, { recursive: true });
});

/**
 * Runs a command line in the scratch folder.
 * @param {string} line
 * @param {Record<string, string>} variables
 */
export function shell(line, variables = {}) {
  return promisify(execFile)("sh", ["-c", line], { cwd: scratch, env: { ...process.env, ...variables } });
}

/**
 * Opens a page for the length of `check`. Errors that `check` does not take fail the test.
 * @param {string} url
 * @param {(tab: Tab) => Promise<unknown>} check
 * @param {Parameters<typeof Tab.open>[2] & {browser?: import("puppeteer-core").Browser}} options
 */
export async function visit(url, check, { browser = chromium, ...options } = {}) {
  const tab = await Tab.open(browser, new URL(url, server.url).href, options);
  try {
    await check(tab);
    assert.deepEqual(await tab.takeErrors(), []);
  } finally {
    await tab.page.close();
  }
}

/**
 * Waits for the page to tell of a failure, and takes the errors that come with one. The console must have it too.
 * @param {Tab} tab
 * @returns {Promise<string>}
 */
export async function notice(tab) {
  const element = await tab.page.waitForSelector("[role=alert]:not([hidden])");
  const text = (await element?.evaluate(({ textContent }) => textContent)) ?? "";
  const errors = await tab.takeErrors();
  assert(
    errors.some((error) => error.includes(text)),
    `the console lacks "${text}"`,
  );
  return text;
}

/** Runs in the page: breaks WebGPU in a way that makes wgpu panic. */
export function refuseBuffers() {
  GPUDevice.prototype.createBuffer = () => {
    throw new Error("no buffers today");
  };
}
