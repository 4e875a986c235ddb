// What TypeScript's own libraries do not declare.

declare namespace WebAssembly {
  class Suspending {
    constructor(start: (...parameters: number[]) => unknown);
  }
  class Exception {}
  function promising(exported: Function): (...parameters: unknown[]) => Promise<unknown>;
}

/** wasm-bindgen's output for the driver. */
declare module "vkwgpu/glue" {
  export function __wbg_set_wasm(exports: WebAssembly.Exports): void;
  export function shareMemory(): void;
}
