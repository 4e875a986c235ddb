// The gallery's page. `?demo=NAME` chooses a program, `&frames=N` stops its clock, and `&overlay` shows figures.

import { run } from "vkwgpu";
import { DEMOS } from "./demos.js";
import { counts, startCounting, watchBundles, watchShaders } from "./meter.js";

const OVERLAY_PERIOD_MS = 1000;

const query = new URLSearchParams(location.search);
const demo = DEMOS.find(({ name }) => name === query.get("demo")) ?? DEMOS[0];

/**
 * @param {string} selector
 * @returns {HTMLElement}
 */
function find(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/**
 * @param {string} tag
 * @param {(string | Node)[]} children Strings stay text.
 * @returns {HTMLElement}
 */
function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** @param {string} message */
function onFailure(message) {
  Object.assign(find("#failure"), { textContent: message, hidden: false });
}

function describe() {
  for (const { name, title, language } of DEMOS) {
    const link = make("a", title, make("small", language));
    link.setAttribute("href", `?demo=${name}`);
    link.ariaCurrent = name === demo.name ? "page" : null;
    find("nav").append(link);
  }
  find("h2").textContent = demo.title;
  find("#about").textContent = demo.about;
  find("#source").textContent = demo.language === "Rust" ? "examples/rust" : `examples/c/${demo.name}`;
  find("canvas").hidden = demo.textOnly ?? false;
}

/**
 * Ties a panel to its check box.
 * @param {string} name
 * @param {() => void} [onShow]
 */
function offerPanel(name, onShow) {
  const box = /** @type {HTMLInputElement} */ (find(`#show-${name}`));
  const update = () => {
    find(`#${name}`).hidden = !box.checked;
    if (box.checked) {
      onShow?.();
    }
  };
  box.checked = query.has(name);
  box.addEventListener("change", update);
  update();
}

let before = { ...counts, time: 0 };

function startOverlay() {
  startCounting();
  before = { ...counts, time: performance.now() };
}

/** Shows the mean for each frame since the last call, or the totals of a program that has no frames. */
function updateOverlay() {
  const frames = demo.textOnly ? 1 : counts.frames - before.frames;
  if (frames === 0) {
    return;
  }
  /** @param {keyof counts} name */
  const mean = (name) => (counts[name] - (demo.textOnly ? 0 : before[name])) / frames;
  const rows = Object.entries({
    ...(demo.textOnly ? {} : { "frame time": `${((performance.now() - before.time) / frames).toFixed(1)} ms` }),
    draws: mean("draws").toFixed(0),
    dispatches: mean("dispatches").toFixed(0),
    "bind groups made": mean("bindGroups").toFixed(1),
    "pipelines made": mean("pipelines").toFixed(1),
    uploaded: `${(mean("uploaded") / 1024).toFixed(1)} KiB`,
    "read back": `${(mean("readBack") / 1024).toFixed(1)} KiB`,
  });
  find("#overlay").replaceChildren(...rows.flatMap(([name, value]) => [make("dt", name), make("dd", value)]));
  before = { ...counts, time: performance.now() };
}

/**
 * @param {string} code
 * @param {string} label
 */
function listShader(code, label) {
  const stages = [...new Set(code.match(/(?<=@)(vertex|fragment|compute)\b/g))].join(" and ");
  find("#wgsl").append(make("details", make("summary", `${stages} `, make("small", label)), make("pre", code)));
}

async function startRust() {
  // The examples print through the console.
  const log = console.log;
  console.log = (line) => {
    log(line);
    find("#output").append(`${line}\n`);
  };
  const { default: init } = await import(`./rust/${demo.name}.js`);
  await run((await init()).start, { onFailure });
}

function startEmscripten() {
  const frames = query.get("frames");
  const Module = { canvas: find("canvas"), arguments: frames ? ["--frames", frames] : [], vkwgpu: { onFailure } };
  Object.assign(globalThis, { Module });
  document.head.append(Object.assign(make("script"), { src: `c/${demo.name}.js` }));
}

describe();
if ("gpu" in navigator) {
  watchShaders(listShader);
  watchBundles();
  offerPanel("wgsl");
  offerPanel("overlay", startOverlay);
  setInterval(updateOverlay, OVERLAY_PERIOD_MS);
}
if (demo.language === "Rust") {
  await startRust();
} else {
  startEmscripten();
}
