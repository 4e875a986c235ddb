// Counts what reaches WebGPU, by watching the browser's own objects. So it needs nothing of the program.

export const counts = { frames: 0, draws: 0, dispatches: 0, bindGroups: 0, pipelines: 0, uploaded: 0, readBack: 0 };

/**
 * Calls `watcher` with the result and the arguments of each call to a method.
 * @param {{prototype: object}} type
 * @param {string} method
 * @param {(result: any, ...parameters: any[]) => unknown} watcher
 */
function watch({ prototype }, method, watcher) {
  const original = Reflect.get(prototype, method);
  /**
   * @this {object}
   * @param {unknown[]} parameters
   */
  function watched(...parameters) {
    const result = original.apply(this, parameters);
    watcher.call(this, result, ...parameters);
    return result;
  }
  Reflect.set(prototype, method, watched);
}

/** @param {(code: string, label: string) => void} onShader */
export function watchShaders(onShader) {
  watch(GPUDevice, "createShaderModule", (_, { code, label }) => onShader(code, label));
}

const DRAWS = ["draw", "drawIndexed", "drawIndirect", "drawIndexedIndirect"];

/** @type {WeakMap<GPURenderBundleEncoder | GPURenderBundle, number>} */
const bundledDraws = new WeakMap();
const drawsIn = (/** @type {GPURenderBundleEncoder | GPURenderBundle} */ bundle) => bundledDraws.get(bundle) ?? 0;

/** A render bundle may be made long before counting starts, so call this before the program runs. */
export function watchBundles() {
  for (const method of DRAWS) {
    watch(
      GPURenderBundleEncoder,
      method,
      /** @this {GPURenderBundleEncoder} */
      function () {
        bundledDraws.set(this, drawsIn(this) + 1);
      },
    );
  }
  watch(
    GPURenderBundleEncoder,
    "finish",
    /** @this {GPURenderBundleEncoder} */
    function (bundle) {
      bundledDraws.set(bundle, drawsIn(this));
    },
  );
}

let counting = false;

/** This slows every draw a little, so it starts only when asked. */
export function startCounting() {
  if (counting) {
    return;
  }
  counting = true;
  watch(GPUCanvasContext, "getCurrentTexture", () => counts.frames++);
  for (const method of DRAWS) {
    watch(GPURenderPassEncoder, method, () => counts.draws++);
  }
  watch(GPURenderPassEncoder, "executeBundles", (_, bundles) => {
    for (const bundle of bundles) {
      counts.draws += drawsIn(bundle);
    }
  });
  for (const method of ["dispatchWorkgroups", "dispatchWorkgroupsIndirect"]) {
    watch(GPUComputePassEncoder, method, () => counts.dispatches++);
  }
  watch(GPUDevice, "createBindGroup", () => counts.bindGroups++);
  for (const method of ["createRenderPipeline", "createComputePipeline"]) {
    watch(GPUDevice, method, () => counts.pipelines++);
  }
  watch(GPUQueue, "writeBuffer", (_, _buffer, _at, data, _from, size) => (counts.uploaded += size ?? data.byteLength));
  watch(GPUQueue, "writeTexture", (_, _texture, data) => (counts.uploaded += data.byteLength));
  watch(
    GPUBuffer,
    "getMappedRange",
    /** @this {GPUBuffer} */
    function (range) {
      counts[this.usage & GPUBufferUsage.MAP_READ ? "readBack" : "uploaded"] += range.byteLength;
    },
  );
}
