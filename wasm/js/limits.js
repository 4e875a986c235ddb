// WebGPU's newer limits, for browsers that are older than they are.
//
// wgpu reads every limit that it knows from the adapter, and names them all when it asks for a device. Chrome
// before 146 lacks some. They would read as 0, and the request would be rejected for an unknown name.

/** Each newer limit, and the one that covers it in a browser without it. */
const NEWER_LIMITS = /** @type {const} */ ({
  maxStorageBuffersInVertexStage: "maxStorageBuffersPerShaderStage",
  maxStorageBuffersInFragmentStage: "maxStorageBuffersPerShaderStage",
  maxStorageTexturesInVertexStage: "maxStorageTexturesPerShaderStage",
  maxStorageTexturesInFragmentStage: "maxStorageTexturesPerShaderStage",
});

/** Changes nothing in a browser that has them all, or on a second call. */
export function supplyLimits() {
  if (!("GPUSupportedLimits" in globalThis)) {
    return;
  }
  const missing = Object.entries(NEWER_LIMITS).filter(([name]) => !(name in GPUSupportedLimits.prototype));
  if (missing.length === 0) {
    return;
  }
  for (const [name, older] of missing) {
    Object.defineProperty(GPUSupportedLimits.prototype, name, {
      get() {
        return this[older];
      },
    });
  }
  const { requestDevice } = GPUAdapter.prototype;
  /** @param {GPUDeviceDescriptor} [descriptor] */
  GPUAdapter.prototype.requestDevice = function (descriptor) {
    const requiredLimits = { ...descriptor?.requiredLimits };
    for (const [name] of missing) {
      delete requiredLimits[name];
    }
    return requestDevice.call(this, { ...descriptor, requiredLimits });
  };
}
