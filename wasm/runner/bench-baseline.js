// The benchmark's 10,000 draws as hand-written WebGPU. It runs in the page, on the input of bench/src/input.rs.

const DRAWS = 10_000;
const SLOT = 256;
const SIDE = 100;
const PITCH = 512;
const FORMAT = "rgba8unorm";

const WGSL = `
  struct Object { place: vec4f, tint: vec4f }
  struct Varyings { @builtin(position) position: vec4f, @location(0) @interpolate(flat) color: vec4f }
  @group(0) @binding(0) var<uniform> object: Object;
  @vertex fn vertex(@location(0) corner: vec2f) -> Varyings {
    return Varyings(vec4f((object.place.xy + corner) * vec2f(1, -1), 0, 1), object.tint);
  }
  @fragment fn fragment(in: Varyings) -> @location(0) vec4f { return in.color; }`;

function objects() {
  const floats = new Float32Array((DRAWS * SLOT) / 4);
  for (let index = 0; index < DRAWS; index++) {
    const place = [index % SIDE, Math.floor(index / SIDE)].map((cell) => (cell * 2) / SIDE - 1);
    const color = [1, 7, 49].map((divisor) => (Math.floor(index / divisor) % 256) / 255);
    floats.set([...place, 0, 0, ...color, 1], (index * SLOT) / 4);
  }
  return floats;
}

/** @returns {Promise<{frame: () => Promise<number>, checksum: () => Promise<number>}>} */
export async function draws() {
  const device = await (await navigator.gpu.requestAdapter())?.requestDevice();
  if (!device) {
    throw new Error("WebGPU has no adapter");
  }
  /** @type {(usage: number, data: Float32Array<ArrayBuffer>) => GPUBuffer} */
  const filled = (usage, data) => {
    const buffer = device.createBuffer({ size: data.byteLength, usage: usage | GPUBufferUsage.COPY_DST });
    device.queue.writeBuffer(buffer, 0, data);
    return buffer;
  };
  const vertices = filled(GPUBufferUsage.VERTEX, new Float32Array([0, 0, 0.028, 0, 0, 0.028]));
  const layout = device.createBindGroupLayout({
    entries: [
      { binding: 0, visibility: GPUShaderStage.VERTEX, buffer: { hasDynamicOffset: true, minBindingSize: 32 } },
    ],
  });
  const resource = { buffer: filled(GPUBufferUsage.UNIFORM, objects()), size: 32 };
  const group = device.createBindGroup({ layout, entries: [{ binding: 0, resource }] });
  const module = device.createShaderModule({ code: WGSL });
  const pipeline = device.createRenderPipeline({
    layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
    vertex: {
      module,
      buffers: [{ arrayStride: 8, attributes: [{ format: "float32x2", offset: 0, shaderLocation: 0 }] }],
    },
    fragment: { module, targets: [{ format: FORMAT }] },
  });
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
  const texture = device.createTexture({ size: [SIDE, SIDE], format: FORMAT, usage });
  const view = texture.createView();
  // The typed form of setBindGroup is the fast one.
  const offsets = Uint32Array.from({ length: DRAWS }, (_, index) => index * SLOT);

  return {
    async frame() {
      const start = performance.now();
      const encoder = device.createCommandEncoder();
      const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }] });
      pass.setPipeline(pipeline);
      pass.setVertexBuffer(0, vertices);
      for (let index = 0; index < DRAWS; index++) {
        pass.setBindGroup(0, group, offsets, index, 1);
        pass.draw(3);
      }
      pass.end();
      device.queue.submit([encoder.finish()]);
      const seconds = (performance.now() - start) / 1000;
      await device.queue.onSubmittedWorkDone();
      return seconds;
    },

    async checksum() {
      const buffer = device.createBuffer({
        size: PITCH * SIDE,
        usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
      });
      const encoder = device.createCommandEncoder();
      encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: PITCH }, [SIDE, SIDE]);
      device.queue.submit([encoder.finish()]);
      await buffer.mapAsync(GPUMapMode.READ);
      const bytes = new Uint8Array(buffer.getMappedRange()).filter((_, index) => index % PITCH < SIDE * 4);
      return bytes.reduce((sum, byte) => (Math.imul(sum, 31) + byte) | 0, 0);
    },
  };
}
