// The Emscripten library behind libvulkan.a; src/runtime.h declares its functions. emcc runs the top level of
// this file while it links, with the link settings as globals, and copies the functions into the program.

const settings = globalThis;

for (const [isSet, option, why] of [
  [settings.USE_PTHREADS || settings.SHARED_MEMORY, "-pthread", "WebGPU's objects belong to one thread"],
  [settings.ASYNCIFY === 1, "-sASYNCIFY", "the driver blocks through JSPI, and emscripten_sleep works without it"],
  [settings.MEMORY64, "-sMEMORY64", "the driver is a 32-bit module"],
  [settings.RELOCATABLE, "-sMAIN_MODULE or -sSIDE_MODULE", "the driver needs the first 4 MiB of memory"],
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

mergeInto(LibraryManager.library, {
  $vkwgpu: {},

  vkwgpu_load__deps: ["$vkwgpu", "$handleException"],
  vkwgpu_load: function (wasm, size, allocate, free, main) {
    vkwgpu = vkwgpuInstance();
    vkwgpu.load(
      HEAPU8.subarray(wasm, wasm + size),
      {
        memory: wasmMemory,
        table: wasmTable,
        allocate: wasmTable.get(allocate),
        free: wasmTable.get(free),
        isExit: (thrown) => thrown instanceof ExitStatus || thrown === "unwind",
        handle: handleException,
      },
      Object.assign({ canvas: Module["canvas"] }, Module["vkwgpu"]),
    );
    if (main) {
      const finish = typeof exitJS === "function" ? exitJS : exit;
      Module["_main"] = (argc, argv) => {
        vkwgpu.call(wasmTable.get(main), [argc, argv], (status) => finish(status, true));
        // Emscripten's word for "main is not over yet".
        throw "unwind";
      };
      if (typeof _main === "function") {
        _main = Module["_main"];
      }
    }
  },

  vkwgpu_export__deps: ["$vkwgpu"],
  vkwgpu_export: function (name) {
    return vkwgpu.pointerTo(UTF8ToString(name));
  },

  vkwgpu_adopt__deps: ["$vkwgpu"],
  vkwgpu_adopt: function (address) {
    return vkwgpu.adopt(address);
  },

  vkwgpu_schedule__deps: ["$vkwgpu"],
  vkwgpu_schedule: function (callback, argument) {
    vkwgpu.call(wasmTable.get(callback), [argument]);
  },

  vkwgpu_set_main_loop__deps: ["$vkwgpu", "$setMainLoop"],
  vkwgpu_set_main_loop: function (callback, argument, fps) {
    setMainLoop(vkwgpu.loopTurn(wasmTable.get(callback), [argument]), fps, false, argument);
  },

  vkwgpu_retire__deps: ["$vkwgpu"],
  vkwgpu_retire: function () {
    vkwgpu.retire();
  },

  vkwgpu_measure_canvas__deps: ["$vkwgpu"],
  vkwgpu_measure_canvas: function (out) {
    const canvas = vkwgpu.findCanvas();
    const pixels = vkwgpu.pixelSize(canvas);
    HEAP32.set([canvas.clientWidth, canvas.clientHeight, pixels[0], pixels[1], canvas.width, canvas.height], out / 4);
  },

  vkwgpu_glfw_listen__deps: ["$GLFW"],
  vkwgpu_glfw_listen: function (window, field, listener) {
    GLFW.WindowFromId(window)[UTF8ToString(field)] = listener;
  },

  vkwgpu_cursor__deps: ["$Browser"],
  vkwgpu_cursor: function (out) {
    HEAPF64.set([Browser.mouseX, Browser.mouseY], out / 8);
  },
});
