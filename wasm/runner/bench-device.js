// What the benchmark's hand-written WebGPU baselines share. They run in the page.

export const FORMAT = "rgba8unorm";
/** The stride of dynamic offsets. */
export const SLOT = 256;

/** @typedef {(name: string, number: number) => Uint8Array<ArrayBuffer>} Input The same as the Vulkan programs'. */
/** @typedef {{frame: () => Promise<number>, checksum: () => Promise<number>}} Contender */

export async function openDevice() {
  const device = await (await navigator.gpu.requestAdapter())?.requestDevice();
  if (!device) {
    throw new Error("WebGPU has no adapter");
  }
  return device;
}

/** @type {(device: GPUDevice, usage: number, data: ArrayBufferView<ArrayBuffer>) => GPUBuffer} */
export const filled = (device, usage, data) => {
  const buffer = device.createBuffer({ size: data.byteLength, usage: usage | GPUBufferUsage.COPY_DST });
  device.queue.writeBuffer(buffer, 0, data);
  return buffer;
};

/** @type {(device: GPUDevice, buffer: GPUBuffer) => [GPUBindGroupLayout, GPUBindGroup]} */
export const objectGroup = (device, buffer) => {
  const layout = device.createBindGroupLayout({
    entries: [
      { binding: 0, visibility: GPUShaderStage.VERTEX, buffer: { hasDynamicOffset: true, minBindingSize: 32 } },
    ],
  });
  return [layout, device.createBindGroup({ layout, entries: [{ binding: 0, resource: { buffer, size: 32 } }] })];
};

/**
 * @param {GPUDevice} device
 * @param {GPUTexture} picture
 * @param {(frame: number) => (encoder: GPUCommandEncoder) => void} prepare Only what it returns is timed.
 * @returns {Contender}
 */
export function contender(device, picture, prepare) {
  let frames = 0;
  return {
    async frame() {
      const encode = prepare(frames++);
      const start = performance.now();
      const encoder = device.createCommandEncoder();
      encode(encoder);
      device.queue.submit([encoder.finish()]);
      const seconds = (performance.now() - start) / 1000;
      await device.queue.onSubmittedWorkDone();
      return seconds;
    },

    async checksum() {
      const [side, pitch] = [picture.width, 512];
      const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
      const buffer = device.createBuffer({ size: pitch * side, usage });
      const encoder = device.createCommandEncoder();
      encoder.copyTextureToBuffer({ texture: picture }, { buffer, bytesPerRow: pitch }, [side, side]);
      device.queue.submit([encoder.finish()]);
      await buffer.mapAsync(GPUMapMode.READ);
      const bytes = new Uint8Array(buffer.getMappedRange()).filter((_, index) => index % pitch < side * 4);
      return bytes.reduce((sum, byte) => (Math.imul(sum, 31) + byte) | 0, 0);
    },
  };
}
