// Screenshots of pages and of native programs, and how far two of them differ.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { isDeepStrictEqual } from "node:util";
import { PNG } from "pngjs";
import { TIMEOUT_MS } from "../runner/browser.js";

const MANIFESTS = "/usr/share/vulkan/icd.d";

/**
 * @param {import("../runner/browser.js").Tab} tab
 * @param {string} selector
 * @returns {Promise<PNG>} What a person would see of that element.
 */
export async function screenshot(tab, selector = "canvas") {
  const element = await tab.page.$(selector);
  assert(element, `the page has no ${selector}`);
  return PNG.sync.read(Buffer.from(await element.screenshot()));
}

/**
 * @param {PNG} picture
 * @returns {number[]} Red, green and blue.
 */
export function centre({ width, height, data }) {
  const at = 4 * ((height >> 1) * width + (width >> 1));
  return [...data.subarray(at, at + 3)];
}

/**
 * @param {PNG} a
 * @param {PNG} b
 * @returns {number} The share of pixels in which some channel differs by more than 16 of 255.
 */
export function difference(a, b) {
  assert.deepEqual([a.width, a.height], [b.width, b.height]);
  let differing = 0;
  for (let at = 0; at < a.data.length; at += 4) {
    differing += Number([0, 1, 2].some((channel) => Math.abs(a.data[at + channel] - b.data[at + channel]) > 16));
  }
  return differing / (a.width * a.height);
}

/** @typedef {"lavapipe" | "SwiftShader"} Reference */

/**
 * @param {Reference} driver
 * @returns {Promise<string>} Its manifests, as the loader takes them.
 */
async function manifests(driver) {
  if (driver === "SwiftShader") return process.env.SWIFTSHADER_ICD ?? "/usr/lib/chromium/vk_swiftshader_icd.json";
  const names = (await readdir(MANIFESTS)).filter((name) => name.startsWith("lvp_"));
  return process.env.LAVAPIPE_ICD ?? names.map((name) => path.join(MANIFESTS, name)).join(":");
}

/**
 * Runs a program on a reference driver under Khronos' validation layer, in an X server of its own.
 * @param {string[]} command
 * @param {RegExp} ready The line after which its window is photographed. Any other line fails.
 * @param {{width: number, height: number}} size Of the window.
 * @param {Reference} driver
 * @returns {Promise<PNG>}
 */
export async function nativePicture([program, ...parameters], ready, { width, height }, driver = "lavapipe") {
  const folder = await mkdtemp(path.join(tmpdir(), "vkwgpu-"));
  const options = ["-displayfd", "1", "-nolisten", "tcp", "-nocursor", "-screen", "0", `${width}x${height}x24`];
  const server = spawn("Xvfb", [...options, "-fbdir", folder], { stdio: ["ignore", "pipe", "ignore"] });
  const [display] = await once(server.stdout, "data");
  const env = {
    ...process.env,
    DISPLAY: `:${Number(display)}`,
    VK_ICD_FILENAMES: await manifests(driver),
    VK_INSTANCE_LAYERS: "VK_LAYER_KHRONOS_validation",
  };
  const child = spawn(program, parameters, { env, stdio: ["ignore", "pipe", "inherit"], timeout: TIMEOUT_MS });
  try {
    const { value: line } = await createInterface(child.stdout)[Symbol.asyncIterator]().next();
    assert.match(line ?? "it ended without a word", ready);
    return readXwd(await readFile(path.join(folder, "Xvfb_screen0")));
  } finally {
    child.kill("SIGKILL");
    server.kill();
    await once(server, "exit");
    await rm(folder, { recursive: true });
  }
}

/**
 * @param {Buffer} file An X window dump with 32 bits for a pixel.
 * @returns {PNG}
 */
function readXwd(file) {
  const [header, width, height, pitch, colors] = [0, 4, 5, 12, 19].map((field) => file.readUInt32BE(4 * field));
  const picture = new PNG({ width, height });
  for (let pixel = 0; pixel < width * height; pixel++) {
    const at = header + 12 * colors + Math.floor(pixel / width) * pitch + 4 * (pixel % width);
    picture.data.set([file[at + 2], file[at + 1], file[at], 255], 4 * pixel);
  }
  return picture;
}

/** (1, 0.2, 0), which the test programs clear to, as it is and encoded as sRGB. */
export const LINEAR = [255, 51, 0];
export const SRGB = [255, 124, 0];

/**
 * Waits for an element's centre to have a colour.
 * @param {import("../runner/browser.js").Tab} tab
 * @param {string} selector
 * @param {number[]} color
 */
export function shows(tab, selector, color) {
  return tab.until(`${selector} to be ${color}`, async () =>
    isDeepStrictEqual(centre(await screenshot(tab, selector)), color),
  );
}
