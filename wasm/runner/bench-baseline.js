// The benchmark's 10,000 draws as hand-written WebGPU.

import { contender, filled, FORMAT, objectGroup, SLOT } from "./bench-device.js";

const DRAWS = 10_000;
const SIDE = 100;

const WGSL = `
  struct Object { place: vec4f, tint: vec4f }
  struct Varyings { @builtin(position) position: vec4f, @location(0) @interpolate(flat) color: vec4f }
  @group(0) @binding(0) var<uniform> object: Object;
  @vertex fn vertex(@location(0) corner: vec2f) -> Varyings {
    return Varyings(vec4f((object.place.xy + corner) * vec2f(1, -1), 0, 1), object.tint);
  }
  @fragment fn fragment(in: Varyings) -> @location(0) vec4f { return in.color; }`;

/**
 * @param {GPUDevice} device
 * @param {import("./bench-device.js").Input} input
 * @param {boolean} alike Whether all frames are the same, and so one bundle.
 */
export function draws(device, input, alike) {
  const vertices = filled(device, GPUBufferUsage.VERTEX, new Float32Array([0, 0, 0.028, 0, 0, 0.028]));
  const [layout, group] = objectGroup(device, filled(device, GPUBufferUsage.UNIFORM, input("objects", DRAWS)));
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

  /** @type {(pass: GPURenderPassEncoder | GPURenderBundleEncoder, frame: number) => void} */
  const draw = (pass, frame) => {
    pass.setPipeline(pipeline);
    pass.setVertexBuffer(0, vertices);
    for (let index = 0; index < DRAWS; index++) {
      pass.setBindGroup(0, group, offsets, (index + 37 * frame) % DRAWS, 1);
      pass.draw(3);
    }
  };
  const bundler = device.createRenderBundleEncoder({ colorFormats: [FORMAT] });
  draw(bundler, 0);
  const bundle = bundler.finish();

  return contender(device, texture, (frame) => (encoder) => {
    const pass = encoder.beginRenderPass({ colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }] });
    if (alike) {
      pass.executeBundles([bundle]);
    } else {
      draw(pass, frame);
    }
    pass.end();
  });
}
