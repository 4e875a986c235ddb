import js from "@eslint/js";
import globals from "globals";

/** What emcc defines while it links, and what the program that it writes defines. */
const EMSCRIPTEN = `Browser GLFW LibraryManager Module UTF8ToString error exit exitJS handleException mergeInto
  vkwgpuHost vkwgpuPrepare vkwgpuSettings vkwgpuStartThreads vkwgpuThreaded _vkwgpu_start_threads wasmMemory wasmTable`;

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["runner/**", "tests/**"], languageOptions: { globals: globals.node } },
  {
    files: ["sdk/**"],
    languageOptions: {
      sourceType: "script",
      globals: {
        ...Object.fromEntries(EMSCRIPTEN.split(/\s+/).map((name) => [name, "readonly"])),
        _main: "writable",
        err: "writable",
      },
    },
  },
];
