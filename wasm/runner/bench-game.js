// The benchmark's game frame as hand-written WebGPU. bench/src/game.rs describes it.

import { contender, filled, FORMAT, objectGroup, SLOT } from "./bench-device.js";

const [MESHES, MATERIALS, PIPELINES, DRAWS] = [500, 200, 20, 5000];
const [SIDE, PANELS, PANEL_VERTICES] = [128, 16, 60];
/** A draw's mesh, its material and its constants. */
const DRAW_WORDS = 10;
const DEPTH = "depth32float";

/**
 * @param {GPUDevice} device
 * @param {import("./bench-device.js").Input} input
 */
export function game(device, input) {
  /** @type {(format: GPUTextureFormat, usage: number, sampleCount?: number, side?: number) => GPUTexture} */
  const texture = (format, usage, sampleCount = 1, side = SIDE) =>
    device.createTexture({ size: [side, side], format, sampleCount, usage });
  const { RENDER_ATTACHMENT: DRAWN, TEXTURE_BINDING: READ, COPY_SRC, COPY_DST } = GPUTextureUsage;
  const picture = texture(FORMAT, DRAWN | COPY_SRC);
  const [shadows, colors, depths, scene, pictureView] = [
    texture(DEPTH, DRAWN | READ),
    texture(FORMAT, DRAWN, 4),
    texture(DEPTH, DRAWN, 4),
    texture(FORMAT, DRAWN | READ),
    picture,
  ].map((each) => each.createView());

  /** @type {(sampleType: GPUTextureSampleType, type: GPUSamplerBindingType) => GPUBindGroupLayout} */
  const sampledLayout = (sampleType, type) =>
    device.createBindGroupLayout({
      entries: [
        { binding: 0, visibility: GPUShaderStage.FRAGMENT, texture: { sampleType } },
        { binding: 1, visibility: GPUShaderStage.FRAGMENT, sampler: { type } },
      ],
    });
  /** @type {(layout: GPUBindGroupLayout, ...resources: GPUBindingResource[]) => GPUBindGroup} */
  const group = (layout, ...resources) =>
    device.createBindGroup({ layout, entries: resources.map((resource, binding) => ({ binding, resource })) });
  const [imageLayout, shadowLayout] = [sampledLayout("float", "filtering"), sampledLayout("depth", "comparison")];
  const nearest = device.createSampler();
  const shadowGroup = group(shadowLayout, shadows, device.createSampler({ compare: "less-equal" }));
  const sceneGroup = group(imageLayout, scene, nearest);
  const materials = Array.from({ length: MATERIALS }, (_, number) => {
    const material = texture(FORMAT, READ | COPY_DST, 1, 1);
    device.queue.writeTexture({ texture: material }, input("material", number), {}, [1, 1]);
    return group(imageLayout, material.createView(), nearest);
  });
  const meshes = Array.from({ length: MESHES }, (_, number) => ({
    vertices: filled(device, GPUBufferUsage.VERTEX, input("mesh", number)),
    indices: filled(device, GPUBufferUsage.INDEX, new Uint16Array([0, 1, 2, 2, 1, 3])),
  }));
  const glyphs = filled(device, GPUBufferUsage.VERTEX, input("interface", 0));
  const slots = new Uint32Array((DRAWS * SLOT) / 4);
  const uniforms = filled(device, GPUBufferUsage.UNIFORM, slots);
  const [objectLayout, objects] = objectGroup(device, uniforms);
  const offsets = Uint32Array.from({ length: DRAWS }, (_, index) => index * SLOT);

  const code = `@group(0) @binding(0) var<uniform> object: Object;\n${new TextDecoder().decode(input("shaders", 0))}`;
  const module = device.createShaderModule({ code });
  /** @type {GPUVertexBufferLayout} */
  const corners = { arrayStride: 12, attributes: [{ format: "float32x3", offset: 0, shaderLocation: 0 }] };
  /** @type {(groups: (GPUBindGroupLayout | null)[], vertex: string, fragment?: string, number?: number) => GPURenderPipeline} */
  const pipeline = (bindGroupLayouts, vertex, fragment, number = 0) =>
    device.createRenderPipeline({
      layout: device.createPipelineLayout({ bindGroupLayouts }),
      vertex: { module, entryPoint: vertex, buffers: vertex === "cover" ? [] : [corners] },
      fragment: fragment
        ? { module, entryPoint: fragment, targets: [{ format: FORMAT }], constants: { pipeline: number } }
        : undefined,
      depthStencil: vertex === "place" ? { format: DEPTH, depthWriteEnabled: true, depthCompare: "less" } : undefined,
      multisample: { count: fragment === "shade" ? 4 : 1 },
    });
  const shadowPipeline = pipeline([objectLayout], "place");
  const pipelines = Array.from({ length: PIPELINES }, (_, number) =>
    pipeline([objectLayout, imageLayout, shadowLayout], "place", "shade", number),
  );
  const [tone, paint] = [pipeline([null, imageLayout], "cover", "tone"), pipeline([], "lay_out", "paint")];

  /** @type {(pass: GPURenderPassEncoder, draws: Uint32Array, firstSlot: number, shaded: boolean) => void} */
  const drawAll = (pass, draws, firstSlot, shaded) => {
    let [mesh, material, number] = [-1, -1, -1];
    for (let at = 0, slot = firstSlot; at < draws.length; at += DRAW_WORDS, slot++) {
      if (shaded && material !== draws[at + 1]) {
        material = draws[at + 1];
        const wanted = Math.floor(material / (MATERIALS / PIPELINES));
        if (number !== wanted) {
          number = wanted;
          pass.setPipeline(pipelines[number]);
        }
        pass.setBindGroup(1, materials[material]);
      }
      if (mesh !== draws[at]) {
        mesh = draws[at];
        pass.setVertexBuffer(0, meshes[mesh].vertices);
        pass.setIndexBuffer(meshes[mesh].indices, "uint16");
      }
      for (let word = 0; word < 8; word++) {
        slots[(slot * SLOT) / 4 + word] = draws[at + 2 + word];
      }
      pass.setBindGroup(0, objects, offsets, slot, 1);
      pass.drawIndexed(6);
    }
    pass.end();
  };

  return contender(device, picture, (frame) => {
    const [shadowDraws, mainDraws] = ["shadow", "main"].map((name) => new Uint32Array(input(name, frame).buffer));
    const vertices = input("interface", frame);
    return (encoder) => {
      let pass = encoder.beginRenderPass({
        colorAttachments: [],
        depthStencilAttachment: { view: shadows, depthClearValue: 1, depthLoadOp: "clear", depthStoreOp: "store" },
      });
      pass.setPipeline(shadowPipeline);
      drawAll(pass, shadowDraws, 0, false);

      pass = encoder.beginRenderPass({
        colorAttachments: [{ view: colors, resolveTarget: scene, loadOp: "clear", storeOp: "discard" }],
        depthStencilAttachment: { view: depths, depthClearValue: 1, depthLoadOp: "clear", depthStoreOp: "discard" },
      });
      pass.setBindGroup(2, shadowGroup);
      drawAll(pass, mainDraws, shadowDraws.length / DRAW_WORDS, true);

      pass = encoder.beginRenderPass({ colorAttachments: [{ view: pictureView, loadOp: "clear", storeOp: "store" }] });
      pass.setPipeline(tone);
      pass.setBindGroup(1, sceneGroup);
      pass.draw(3);
      pass.setPipeline(paint);
      pass.setVertexBuffer(0, glyphs);
      for (let panel = 0; panel < PANELS; panel++) {
        pass.setScissorRect(0, (panel * SIDE) / PANELS, SIDE, SIDE / PANELS);
        pass.draw(PANEL_VERTICES, 1, panel * PANEL_VERTICES);
      }
      pass.end();
      device.queue.writeBuffer(glyphs, 0, vertices);
      device.queue.writeBuffer(uniforms, 0, slots);
    };
  });
}
