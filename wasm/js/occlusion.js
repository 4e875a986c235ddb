// The other half of `begin_render_pass` in the driver's platform/web.rs, which says why this is needed.

/**
 * Makes the next render pass take its timestamps' query set as its occlusion query set. That pass begins before
 * any other code of the page can run.
 */
export function countSamplesInNextPass() {
  const { prototype } = GPUCommandEncoder;
  const original = prototype.beginRenderPass;
  /** @param {GPURenderPassDescriptor} descriptor */
  prototype.beginRenderPass = function ({ timestampWrites, ...descriptor }) {
    prototype.beginRenderPass = original;
    return original.call(this, { ...descriptor, occlusionQuerySet: timestampWrites?.querySet });
  };
}
