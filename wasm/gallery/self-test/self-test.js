// The self-test page. Each test is an export of the tests' module, named "test PATH [SETTING=VALUE]...".
// `?only=TEXT` runs only those whose name contains the text.

/** @typedef {import("./frame.js").Frame} Frame */

const TIME_LIMIT_MS = 60_000;
/** Of one failure's output, so that a report fits in a bug tracker. */
const MOST_LINES = 8;
const MOST_COLUMNS = 300;

const start = /** @type {HTMLButtonElement} */ (document.querySelector("#start"));
const copy = /** @type {HTMLButtonElement} */ (document.querySelector("#copy"));
const progress = /** @type {HTMLProgressElement} */ (document.querySelector("progress"));
const report = /** @type {HTMLPreElement} */ (document.querySelector("#report"));

/** @param {string[]} lines */
function print(...lines) {
  report.append(...lines.map((line) => `${line}\n`));
}

/**
 * @param {string} exported
 * @returns {string} The name as `cargo xtask test` takes it.
 */
function nameOf(exported) {
  return exported.split(" ")[1].replace(/^.*?::tests::/, "");
}

/** Prints what the browser says of itself and its adapter, and throws if it cannot run the tests. */
async function describe() {
  print(`Browser     ${navigator.userAgent}`);
  if (!("gpu" in navigator) || !("Suspending" in WebAssembly)) {
    throw new Error("they need WebGPU and JavaScript Promise Integration, over HTTPS or on localhost");
  }
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) {
    throw new Error("this browser offers no GPU for WebGPU");
  }
  const { vendor, architecture, device, description } = adapter.info;
  print(`Adapter     ${[vendor, architecture, device, description].filter(Boolean).join(", ") || "not named"}`);
  print(`Features    ${[...adapter.features].sort().join(", ")}`, "");
}

/**
 * Replaces the frame in which tests run.
 * @param {WebAssembly.Module} module
 * @returns {Promise<Frame>}
 */
async function newFrame(module) {
  document.querySelector("iframe")?.remove();
  const element = Object.assign(document.createElement("iframe"), { src: "frame.html", hidden: true });
  await new Promise((resolve) => document.body.appendChild(element).addEventListener("load", resolve));
  const frame = /** @type {Frame} */ (Reflect.get(element.contentWindow ?? {}, "frame"));
  await frame.load(module);
  return frame;
}

/**
 * @param {Frame} frame
 * @param {string} exported
 * @returns {Promise<string[] | undefined>} What went wrong, if anything.
 */
async function runOne(frame, exported) {
  let timer = 0;
  /** @type {Promise<undefined>} */
  const limit = new Promise((resolve) => (timer = window.setTimeout(resolve, TIME_LIMIT_MS)));
  const passed = await Promise.race([frame.test(exported), limit]);
  clearTimeout(timer);
  if (passed) {
    return undefined;
  }
  const lines = [...new Set(frame.errors)].flatMap((error) => error.split("\n")).slice(0, MOST_LINES);
  return passed === undefined ? [...lines, `the test has not finished after ${TIME_LIMIT_MS / 1000} s`] : lines;
}

async function runAll() {
  const module = await WebAssembly.compileStreaming(fetch("vkwgpu_self_test_bg.wasm"));
  const exports = WebAssembly.Module.exports(module).map(({ name }) => name);
  const only = new URLSearchParams(location.search).get("only") ?? "";
  const tests = exports.filter((name) => name.startsWith("test ") && nameOf(name).includes(only)).sort();
  print("vkwgpu self-test", `Driver      ${exports.find((name) => name.startsWith("version "))?.split(" ")[1]}`);
  await describe();
  if (tests.length === 0) {
    throw new Error(`no test's name contains "${only}"`);
  }

  const began = performance.now();
  let failed = 0;
  /** @type {Frame | undefined} */
  let frame;
  progress.max = tests.length;
  for (const exported of tests) {
    frame ??= await newFrame(module);
    const failure = await runOne(frame, exported);
    if (failure) {
      failed += 1;
      frame = undefined;
      print(`FAILED ${nameOf(exported)}`, ...failure.map((line) => `    ${line.slice(0, MOST_COLUMNS)}`));
    }
    progress.value += 1;
  }
  print(`${tests.length - failed} passed, ${failed} failed, in ${Math.round((performance.now() - began) / 1000)} s`);
}

start.addEventListener("click", async () => {
  [start.disabled, copy.disabled, report.hidden, progress.value] = [true, true, false, 0];
  report.replaceChildren();
  await runAll().catch((error) => print(`The tests cannot run: ${error.message}.`));
  document.querySelector("iframe")?.remove();
  [start.disabled, copy.disabled] = [false, false];
});

copy.addEventListener("click", () => navigator.clipboard.writeText(report.textContent ?? ""));
