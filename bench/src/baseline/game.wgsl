// The game frame's shaders. A declaration of `object` comes before this text.

struct Object { place: vec4f, tint: vec4f }
struct Varyings { @builtin(position) position: vec4f, @location(0) @interpolate(flat) color: vec4f }

override pipeline = 0.0;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var nearest: sampler;
@group(2) @binding(0) var shadow: texture_depth_2d;
@group(2) @binding(1) var comparing: sampler_comparison;

@vertex fn place(@location(0) corner: vec3f) -> Varyings {
  return Varyings(vec4f((object.place.xyz + corner) * vec3f(1, -1, 1), 1), object.tint);
}

@fragment fn shade(in: Varyings) -> @location(0) vec4f {
  let light = 0.5 + 0.5 * textureSampleCompareLevel(shadow, comparing, in.position.xy / 128, in.position.z);
  return vec4f(in.color.rgb * textureSample(image, nearest, vec2f(0.5)).rgb * light, pipeline / 255);
}

@vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
  return vec4f(vec2f(vec2(index & 1, index >> 1)) * 4 - 1, 0, 1);
}

@fragment fn tone(@builtin(position) position: vec4f) -> @location(0) vec4f {
  return 1 - textureSample(image, nearest, position.xy / 128);
}

@vertex fn lay_out(@location(0) corner: vec3f) -> Varyings {
  return Varyings(vec4f(corner.x, -corner.y, 0, 1), vec4f(corner.z));
}

@fragment fn paint(in: Varyings) -> @location(0) vec4f {
  return in.color;
}
