// The web SDK, unpacked from its archive, and the test programs as each version of Emscripten builds them.

import assert from "node:assert/strict";
import { cp, mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { packaged, scratch, shell, visit } from "./fixture.js";

/** @typedef {{name: string, variables: Record<string, string>}} Emscripten */
/** @typedef {{emscripten: Emscripten, level: string}} Build */

export const SDK = path.join(scratch, "web-sdk");

/** xtask gives the variables that select Emscripten 4 with this in front. */
const PREFIX = "EMSCRIPTEN_4_";

/** @type {Emscripten} */
export const OLD = { name: "the system's Emscripten", variables: {} };
/** @type {Emscripten} */
export const CURRENT = {
  name: "Emscripten 4",
  variables: Object.fromEntries(
    Object.entries(process.env)
      .filter(([name]) => name.startsWith(PREFIX))
      .map(([name, value]) => [name.slice(PREFIX.length), value ?? ""]),
  ),
};
assert(CURRENT.variables.PATH, "run these tests with `cargo xtask test --on pages`");

/** @type {Build[]} */
export const BUILDS = [CURRENT, OLD].flatMap((emscripten) => ["-O0", "-O2"].map((level) => ({ emscripten, level })));
/** For what does not depend on the compiler. */
export const [USUAL] = BUILDS;

/** Its query gives the program's argument, the first canvas's style, and the driver's settings. */
const OWN_PAGE = `<!doctype html><body style="margin: 0">
<canvas width="200" height="100" style="display: block"></canvas>
<canvas id="second" style="width: 25vw; height: 80px"></canvas>
<script>
  const { case: name, style, id, ...settings } = Object.fromEntries(new URLSearchParams(location.search));
  const canvas = document.querySelector("canvas");
  canvas.style.cssText += style ?? "";
  canvas.id = id ?? "first";
  var Module = { arguments: [name], vkwgpu: { settings } };
</script>
<script src="index.js"></script>`;

/** @type {Promise<unknown> | undefined} */
let unpacked;

async function unpack() {
  await shell('tar -xzf "$ARCHIVE"', { ARCHIVE: await packaged(/web-sdk.*\.tar\.gz$/) });
  await cp(path.join(import.meta.dirname, "programs"), scratch, { recursive: true });
  await writeFile(path.join(scratch, "greeting.txt"), "from a file");
  await shell("glslangValidator --quiet -V idle.comp -o idle.spv");
}

/**
 * Runs a command line as a user of the SDK would.
 * @param {Emscripten} emscripten
 * @param {string} line May use $SDK.
 */
export async function runWith({ variables }, line) {
  await (unpacked ??= unpack());
  return shell(line, { ...variables, SDK, PKG_CONFIG_PATH: path.join(SDK, "lib/pkgconfig") });
}

/** @type {Map<string, Promise<string>>} */
const folders = new Map();

/**
 * Builds a program, once, with the README's command.
 * @param {string} command The compiler, the source and any options.
 * @param {Build} build
 * @returns {Promise<string>} The folder with Emscripten's index.html, and with own.html.
 */
export function compile(command, { emscripten, level } = USUAL) {
  const key = `${emscripten.name} ${level} ${command}`;
  const make = async (/** @type {string} */ folder) => {
    await mkdir(path.join(scratch, folder));
    await writeFile(path.join(scratch, folder, "own.html"), OWN_PAGE);
    await runWith(emscripten, `${command} ${level} $(pkg-config --cflags --libs vulkan) -o ${folder}/index.html`);
    return folder;
  };
  const made = folders.get(key) ?? make(`build${folders.size}`);
  folders.set(key, made);
  return made;
}

/**
 * @param {string} query Begins with the name of a case.
 * @param {Build} [build]
 * @returns {Promise<string>} The address of a page that runs linked.c.
 */
export async function linked(query, build) {
  return `${await compile("emcc linked.c --preload-file greeting.txt --embed-file idle.spv", build)}/own.html?case=${query}`;
}

/**
 * @param {string} query Begins with the name of a case.
 * @param {Build} [build]
 * @returns {Promise<string>} The address of a page that runs habits.cpp.
 */
export async function habits(query, build) {
  return `${await compile("em++ -std=c++17 habits.cpp", build)}/own.html?case=${query}`;
}

/**
 * Runs a page until it has printed as many lines as `expected` has.
 * @param {string} url
 * @param {string[]} expected
 * @param {Parameters<typeof visit>[2]} [options]
 */
export function prints(url, expected, options) {
  const check = async (/** @type {import("../runner/browser.js").Tab} */ tab) => {
    await tab.until("its output", () => tab.lines.length >= expected.length);
    assert.deepEqual(tab.lines, expected);
  };
  return visit(url, check, options);
}
