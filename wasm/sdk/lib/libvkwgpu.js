// The Emscripten library behind libvulkan.a; src/runtime.h declares its functions. emcc runs the top level of
// this file while it links, with the link settings as globals, and copies the functions into the program.
//
// All that the SDK knows of Emscripten's JavaScript is in this file, whose syntax must suit Emscripten 3.1.6.

const settings = globalThis;
/** Emscripten 3.1.6 knows this by another name. */
const threaded = Boolean(settings.PTHREADS);

for (const [isSet, option, why] of [
  [settings.WASM_WORKERS, "-sWASM_WORKERS", "it serves only the threads of -pthread"],
  [!threaded && (settings.USE_PTHREADS || settings.SHARED_MEMORY), "-pthread", "threads need Emscripten 4"],
  [settings.PROXY_TO_PTHREAD, "-sPROXY_TO_PTHREAD", "main may block on the page's thread, and so needs no other"],
  [settings.ASYNCIFY === 1, "-sASYNCIFY", "the driver blocks through JSPI, and emscripten_sleep works without it"],
  [settings.MEMORY64, "-sMEMORY64", "the driver is a 32-bit module"],
  [
    settings.MAIN_MODULE || settings.SIDE_MODULE || settings.RELOCATABLE,
    "-sMAIN_MODULE or -sSIDE_MODULE",
    "the driver needs the first 4 MiB of memory",
  ],
  [settings.GLOBAL_BASE < 4194304, "-sGLOBAL_BASE below 4194304", "the driver needs the first 4 MiB of memory"],
  [settings.MINIMAL_RUNTIME || settings.STANDALONE_WASM, "a minimal runtime", "main has to start through JSPI"],
  [!settings.WASM || settings.WASM2JS, "-sWASM=0", "the driver shares the program's WebAssembly memory"],
  [
    !settings.DISABLE_EXCEPTION_CATCHING,
    "JavaScript-based exceptions",
    "JSPI cannot suspend through them; use -fwasm-exceptions",
  ],
]) {
  if (isSet) {
    error(`vkwgpu cannot work with ${option}: ${why}`);
  }
}

/** From options such as -jsDVKWGPU_LOG=info. */
const linkedSettings = Object.fromEntries(
  Object.keys(settings)
    .filter((name) => name.startsWith("VKWGPU_"))
    .map((name) => [name.slice("VKWGPU_".length).toLowerCase(), String(settings[name])]),
);

/** Emscripten moves ever more of its runtime into library symbols, which a program has only if it asks for them. */
const runtimeSymbols = ["$wasmMemory", "$wasmTable", "$handleException", "$exitJS", "$UTF8ToString"].filter(
  (name) => name in LibraryManager.library,
);

const library = {
  vkwgpu_load: function (wasm, size, allocate, free, main, inspect) {
    // Again, since a page may set its options until the program starts.
    vkwgpuPrepare();
    // GLFW knows of no other canvas.
    Module["canvas"] = Module["canvas"] || vkwgpuHost.findCanvas();
    const print = err;
    err = (...parts) => {
      vkwgpuHost.rememberError(parts.join(" "));
      print(...parts);
    };
    vkwgpuHost.load(new Uint8Array(wasmMemory.buffer, wasm, size), {
      memory: wasmMemory,
      table: wasmTable,
      allocate: wasmTable.get(allocate),
      free: wasmTable.get(free),
      inspect: wasmTable.get(inspect),
      handle: handleException,
    });
    vkwgpuStartThreads();
    if (main) {
      const finish = typeof exitJS === "function" ? exitJS : exit;
      Module["_main"] = (argc, argv) => {
        vkwgpuHost.call(wasmTable.get(main), [argc, argv], (status) => finish(status, true));
        // Emscripten's word for "main is not over yet".
        throw "unwind";
      };
      if (typeof _main === "function") {
        _main = Module["_main"];
      }
    }
  },
  vkwgpu_export: function (name) {
    return vkwgpuHost.pointerTo(UTF8ToString(name));
  },
  vkwgpu_adopt: function (address) {
    return vkwgpuHost.adopt(address);
  },

  vkwgpu_serve_threads: function (requests, serve, activity) {
    vkwgpuHost.serveThreads(requests, wasmTable.get(serve), activity);
  },

  vkwgpu_schedule: function (callback, argument) {
    vkwgpuHost.call(wasmTable.get(callback), [argument]);
  },
  vkwgpu_start_turn: function (callback, argument) {
    vkwgpuHost.startTurn(wasmTable.get(callback), argument);
  },
  vkwgpu_retire: function () {
    vkwgpuHost.retire();
  },
  vkwgpu_can_block: function () {
    return vkwgpuHost.canBlock();
  },

  vkwgpu_rethrow: function () {
    vkwgpuHost.rethrow();
  },
  vkwgpu_caught: function (type, what) {
    vkwgpuHost.caught(UTF8ToString(type), UTF8ToString(what));
  },

  vkwgpu_glfw_resize: function (width, height) {
    // Emscripten's own would strip the canvas of the width and height in its style.
    Browser.updateCanvasDimensions = vkwgpuHost.fitWindow;
    vkwgpuHost.resizeWindow([width, height]);
  },
  vkwgpu_glfw_measure: function (out) {
    new Int32Array(wasmMemory.buffer, out >>> 0, 4).set(vkwgpuHost.measureWindow());
  },
  vkwgpu_glfw_watch_pointer: function (moved, scrolled) {
    vkwgpuHost.watchPointer(wasmTable.get(moved), wasmTable.get(scrolled));
  },
  vkwgpu_glfw_listen: function (window, field, listener) {
    GLFW.WindowFromId(window)[UTF8ToString(field)] = listener;
  },

  vkwgpu_sdl_lend_canvas: function (selector, measure, window) {
    return vkwgpuHost.lendCanvas(UTF8ToString(selector), (axis) => wasmTable.get(measure)(window, axis));
  },
};

for (const name of Object.keys(library)) {
  library[`${name}__deps`] = ["$vkwgpuPrepare", ...runtimeSymbols];
}
// A C++ program has these even if it makes no use of Vulkan, and then must not ask the browser for WebGPU.
library.vkwgpu_rethrow__deps = library.vkwgpu_caught__deps = ["$vkwgpuHost", ...runtimeSymbols];
library.vkwgpu_load__deps.push("$vkwgpuStartThreads");
library.vkwgpu_glfw_resize__deps.push("$Browser");
library.vkwgpu_glfw_listen__deps.push("$GLFW");

/** Naming a C function here is what links src/threads.c. */
const withThreads = {
  $vkwgpuStartThreads__deps: ["vkwgpu_start_threads"],
  $vkwgpuStartThreads: function () {
    _vkwgpu_start_threads();
  },
  // It would warn that a wait for a thread freezes the page, which here it does not.
  emscripten_check_blocking_allowed: function () {},
};

const prepare = `vkwgpuPrepare(); Module["setStatus"] = Module["setStatus"] || vkwgpuHost.showProgress;`;

mergeInto(LibraryManager.library, {
  ...library,
  ...(threaded ? withThreads : { $vkwgpuStartThreads: function () {} }),
  $vkwgpuHost: "=vkwgpuInstance()",
  $vkwgpuSettings: linkedSettings,
  $vkwgpuThreaded: `=${threaded}`,
  $vkwgpuPrepare__deps: ["$vkwgpuHost", "$vkwgpuSettings", "$vkwgpuThreaded"],
  $vkwgpuPrepare__postset: threaded ? `if (!ENVIRONMENT_IS_PTHREAD) { ${prepare} }` : prepare,
  $vkwgpuPrepare: function () {
    const options = Object.assign({ canvas: Module["canvas"] }, Module["vkwgpu"]);
    vkwgpuHost.prepare(options, vkwgpuSettings, vkwgpuThreaded);
  },
});
