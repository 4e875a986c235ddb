// Sampling from atlases, for images that have no binding of their own. ../atlas.rs describes the records.

// Each of the next declarations is a binding. Their order is that of `AtlasBinding`.

var atlas_filtered0: texture_2d_array<f32>;

var atlas_filtered1: texture_2d_array<f32>;

var atlas_filtered2: texture_2d_array<f32>;

var atlas_filtered3: texture_2d_array<f32>;

var atlas_filtered4: texture_2d_array<f32>;

var atlas_filtered5: texture_2d_array<f32>;

var atlas_halves: texture_2d_array<f32>;

var atlas_floats1: texture_2d_array<f32>;

var atlas_floats4: texture_2d_array<f32>;

var atlas_uints: texture_2d_array<u32>;

var atlas_uints4: texture_2d_array<u32>;

var atlas_sints: texture_2d_array<i32>;

var atlas_sints4: texture_2d_array<i32>;

var atlas_catalog: texture_2d<u32>;

var atlas_bilinear: sampler;

// The read of an image that is under way. `axes` is 1, 2 or 3, and 4 for a cube, whose place has the face as its third coordinate.
struct atlas_read {
  image: vec4<u32>,
  state: vec4<u32>,
  state_record: u32,
  axes: u32,
  layer: i32,
  offset: vec3<f32>,
}

var<private> lookup: atlas_read;

// A whole number below 2^22, as an integer. WGSL's own conversion saturates, which some adapters do lane by lane. For
// the same reason, texels are counted in floats.
fn atlas_whole(number: f32) -> i32 {
  return bitcast<i32>(number + 12582912.0) - 0x4b400000;
}

fn atlas_record(number: u32) -> vec4<u32> {
  return textureLoad(atlas_catalog, vec2(number & 1023u, number >> 10u), 0);
}

// The records of an element's image and sampler.
fn atlas_element(table: u32, index: u32) -> vec2<u32> {
  let entries = atlas_record(table);
  return atlas_record(select(0u, entries.x + index, index < entries.y)).xy;
}

fn atlas_levels(image: vec4<u32>) -> u32 {
  return image.y >> 16u;
}

// The width, height, and depth or layer count of a level. A null image's are zero.
fn atlas_extent(image: vec4<u32>, level: u32, axes: u32) -> vec3<u32> {
  let first = vec3(image.x & 0xffffu, image.x >> 16u, image.y & 0xffffu);
  return max(first >> vec3(level, level, select(0u, level, axes == 3u)), min(first, vec3(1u)));
}

// Where a layer of a level starts: x, y, the atlas's layer, and the atlas's size.
fn atlas_origin(image: vec4<u32>, level: u32, layer: i32) -> vec4<i32> {
  return vec4<i32>(atlas_record(image.z + level * (image.y & 0xffffu) + u32(layer)));
}

// Starts a read. `layer` counts cubes in an array of them.
fn atlas_begin(image: vec4<u32>, state_record: u32, axes: u32, layer: i32, offset: vec3<i32>) {
  let faces = select(1, 6, axes == 4u);
  let last = max(i32(image.y & 0xffffu) / faces - 1, 0);
  lookup = atlas_read(image, atlas_record(state_record), state_record, axes, faces * min(layer, last), vec3<f32>(offset));
}

// The address mode of each axis. Those that the image lacks clamp.
fn atlas_modes() -> vec3<u32> {
  let modes = (vec3(lookup.state.x) >> vec3(4u, 7u, 10u)) & vec3(7u);
  return select(vec3(2u), modes, vec3(0u, 1u, 2u) < vec3(lookup.axes));
}

// The texels along each axis of a level of the image that is being read.
fn atlas_size(level: u32) -> vec3<f32> {
  let extent = vec3<i32>(max(atlas_extent(lookup.image, level, lookup.axes), vec3(1u)));
  return vec3<f32>(vec3(extent.xy, select(1, extent.z, lookup.axes == 3u)));
}

// What a place is multiplied by to count in the texels of a level.
fn atlas_scale(size: vec3<f32>) -> vec3<f32> {
  return select(size, vec3(1.0), (lookup.state.x & 8u) != 0u);
}

// The corner of the texels that a linear filter blends, with the fraction that gives their weights.
fn atlas_corner(point: vec3<f32>) -> vec3<f32> {
  return point - vec3(0.5, 0.5, select(0.0, 0.5, lookup.axes == 3u));
}

// Brings a texel's index into a level by the address modes. It is negative along an axis that has reached the border.
fn atlas_wrap(index: vec3<f32>, size: vec3<f32>) -> vec3<f32> {
  if lookup.axes == 4u {
    return vec3<f32>(cube_texel(vec3<i32>(index), i32(size.x)));
  }
  let modes = atlas_modes();
  let period = select(size, 2.0 * size, modes == vec3(1u));
  let within = index - period * floor((index + 0.5) / period);
  var at = select(index, min(within, 2.0 * size - 1.0 - within), modes <= vec3(1u));
  at = select(at, max(index, -1.0 - index), modes == vec3(4u));
  let clamped = clamp(at, vec3(0.0), size - 1.0);
  return select(clamped, vec3(-2.0), (modes == vec3(3u)) & (at != clamped));
}

// The place of the texel that an index wraps to, as `atlas_origin` gives it. The border's has a negative size.
fn atlas_locate(index: vec3<f32>, level: u32) -> vec4<i32> {
  let at = vec3<i32>(atlas_wrap(index, atlas_size(level)));
  let origin = atlas_origin(lookup.image, level, lookup.layer + max(at.z, 0));
  return select(origin + vec4(at.xy, 0, 0), vec4(-1), any(at < vec3(0)));
}

// Which atlas an image is in.
fn atlas_slot(image: vec4<u32>) -> u32 {
  return image.w >> 20u;
}

// The bits of the border colour. `one` has those of the number 1.
fn atlas_border(one: u32) -> vec4<u32> {
  let ones = (vec4(lookup.state.x) >> vec4(24u, 25u, 26u, 27u)) & vec4(1u);
  let missing = ((vec4(lookup.image.w) >> vec4(12u, 13u, 14u, 15u)) & vec4(1u)) != vec4(0u);
  return select(atlas_record(lookup.state_record + 1u) | (ones * one), vec4(0u, 0u, 0u, one), missing);
}

fn atlas_swizzle(image: vec4<u32>, texel: vec4<u32>, one: u32) -> vec4<u32> {
  let source = (vec4(image.w) >> vec4(0u, 3u, 6u, 9u)) & vec4(7u);
  let odd = (source & vec4(1u)) != vec4(0u);
  let channel = select(select(texel.xxxx, texel.yyyy, odd), select(texel.zzzz, texel.wwww, odd), source >= vec4(6u));
  return select(source * one, channel, source >= vec4(4u));
}

// One texel, or if `blends` the GPU's own bilinear sample, `away` from the centre of the one `at`. The sampler blends when it
// magnifies and not when it minifies, so one call serves both. That matters, as compilers inline all this at each read.
fn atlas_tap(image: vec4<u32>, at: vec4<i32>, away: vec2<f32>, blends: bool) -> vec4<f32> {
  let texel = vec2<f32>(at.xy) + away;
  let uv = (texel + 0.5) / vec2<f32>(vec2(at.w & 0xffff, at.w >> 16u) + 1);
  let lod = select(1.0, 0.0, blends);
  switch atlas_slot(image) {
    case 0u: { return textureSampleLevel(atlas_filtered0, atlas_bilinear, uv, at.z, lod); }
    case 1u: { return textureSampleLevel(atlas_filtered1, atlas_bilinear, uv, at.z, lod); }
    case 2u: { return textureSampleLevel(atlas_filtered2, atlas_bilinear, uv, at.z, lod); }
    case 3u: { return textureSampleLevel(atlas_filtered3, atlas_bilinear, uv, at.z, lod); }
    case 4u: { return textureSampleLevel(atlas_filtered4, atlas_bilinear, uv, at.z, lod); }
    case 5u: { return textureSampleLevel(atlas_filtered5, atlas_bilinear, uv, at.z, lod); }
    case 6u: { return textureSampleLevel(atlas_halves, atlas_bilinear, uv, at.z, lod); }
    case 7u: { return textureLoad(atlas_floats1, vec2(atlas_whole(texel.x), atlas_whole(texel.y)), at.z, 0); }
    default: { return textureLoad(atlas_floats4, vec2(atlas_whole(texel.x), atlas_whole(texel.y)), at.z, 0); }
  }
}

// Each of the next three gives the bits of a texel.
fn atlas_load_float(image: vec4<u32>, at: vec4<i32>) -> vec4<u32> {
  return bitcast<vec4<u32>>(atlas_tap(image, at, vec2(0.0), false));
}

fn atlas_load_uint(image: vec4<u32>, at: vec4<i32>) -> vec4<u32> {
  if atlas_slot(image) == 9u {
    return textureLoad(atlas_uints, at.xy, at.z, 0);
  }
  return textureLoad(atlas_uints4, at.xy, at.z, 0);
}

fn atlas_load_sint(image: vec4<u32>, at: vec4<i32>) -> vec4<u32> {
  if atlas_slot(image) == 11u {
    return vec4<u32>(textureLoad(atlas_sints, at.xy, at.z, 0));
  }
  return vec4<u32>(textureLoad(atlas_sints4, at.xy, at.z, 0));
}

// The place of a texel that is fetched without a sampler. Its size is negative if there is no such texel.
fn atlas_fetched(image: vec4<u32>, at: vec3<u32>, level: u32, axes: u32) -> vec4<i32> {
  if level >= atlas_levels(image) || any(at >= atlas_extent(image, level, axes)) {
    return vec4(-1);
  }
  return atlas_origin(image, level, i32(at.z)) + vec4(vec2<i32>(at.xy), 0, 0);
}

// The level of detail for gradients, and the number of samples along the longer one, before any bias or clamp.
fn atlas_footprint(across: vec3<f32>, down: vec3<f32>) -> vec2<f32> {
  let scale = atlas_scale(atlas_size(0u));
  let squares = max(vec2(dot(across * scale, across * scale), dot(down * scale, down * scale)), vec2(1e-30));
  let longer = max(squares.x, squares.y);
  let most = select(f32((lookup.state.x >> 16u) & 31u), 1.0, lookup.axes == 4u);
  // More samples than the footprint has texels would add nothing.
  let samples = clamp(ceil(sqrt(min(longer / min(squares.x, squares.y), longer)) - 0.01), 1.0, max(most, 1.0));
  return vec2(0.5 * log2(longer / (samples * samples)), samples);
}

fn atlas_biased_lod(lod: f32, bias: f32) -> f32 {
  return lod + clamp(bias + bitcast<f32>(lookup.state.y), -16.0, 16.0);
}

fn atlas_clamped_lod(lod: f32) -> f32 {
  return min(max(lod, bitcast<f32>(lookup.state.z)), bitcast<f32>(lookup.state.w));
}

// The level that is read at a clamped level of detail.
fn atlas_level(lod: f32, may_blend: bool) -> f32 {
  return mip_level(lod, max(atlas_levels(lookup.image), 1u), may_blend && (lookup.state.x & 4u) != 0u);
}

// The index of the texel that a nearest filter reads.
fn atlas_nearest(place: vec3<f32>, level: u32) -> vec3<f32> {
  let size = atlas_size(level);
  let index = floor(place * atlas_scale(size)) + lookup.offset;
  return select(index, vec3(clamp(index.xy, vec2(0.0), size.xy - 1.0), index.z), lookup.axes == 4u);
}

// The place of one texel of a gather, `away` from the first of the square.
fn atlas_gathered(place: vec3<f32>, away: vec3<i32>) -> vec4<i32> {
  return atlas_locate(floor(atlas_corner(place * atlas_scale(atlas_size(0u)))) + vec3<f32>(away), 0u);
}

// One where a depth passes the comparison, whose operation has a bit each for less, equal and greater.
fn atlas_compare(depth: f32, given: f32) -> f32 {
  let reference = select(given, saturate(given), (lookup.image.w & 0x10000u) != 0u);
  let outcome = select(select(15u, 14u, reference == depth), 13u, reference < depth);
  return f32((lookup.state.x >> outcome) & min(atlas_levels(lookup.image), 1u));
}

// Filters one level. The GPU blends along each axis on which the two texels are side by side in the atlas. That leaves
// to the shader the edges that wrap around or meet a border, depth, comparisons, and what WebGPU does not filter.
fn atlas_filter_level(place: vec3<f32>, level: u32, is_linear: bool, compares: bool, reference: f32) -> vec4<f32> {
  let size = atlas_size(level);
  let corner = atlas_corner(place * atlas_scale(size)) + lookup.offset;
  var low = select(atlas_nearest(place, level), floor(corner), is_linear);
  var high = low + select(vec3(0.0), vec3(1.0, 1.0, f32(lookup.axes == 3u)), is_linear);
  var adjacent = vec2(all(low.xy >= vec2(0.0)) && all(high.xy < size.xy));
  // A cube's texels go to other faces one by one.
  if lookup.axes != 4u {
    low = atlas_wrap(low, size);
    high = atlas_wrap(high, size);
    adjacent = (min(low.xy, high.xy) >= vec2(0.0)) & (abs(high.xy - low.xy) <= vec2(1.0));
  }
  let blends = is_linear & !compares & (atlas_slot(lookup.image) <= 6u) & all(size.xy > vec2(1.0));
  let by_gpu = adjacent & vec2(blends);
  let by_shader = vec3<u32>(vec3(!by_gpu, lookup.axes == 3u) & (low != high));
  let bit = vec3(0u, by_shader.x, by_shader.x + by_shader.y);
  let between = select(vec2(0.0), (high.xy - low.xy) * fract(corner.xy), by_gpu);
  var origin = atlas_origin(lookup.image, level, lookup.layer);
  var sum = vec4(0.0);
  for (var number = 0u; number < 1u << (bit.z + by_shader.z); number++) {
    let side = ((vec3(number) >> bit) & by_shader) == vec3(1u);
    var at = select(low, high, side);
    if lookup.axes == 4u {
      at = atlas_wrap(at, size);
    }
    if lookup.axes >= 3u {
      origin = atlas_origin(lookup.image, level, lookup.layer + atlas_whole(max(at.z, 0.0)));
    }
    // The margin keeps rounding from reaching the neighbours in the atlas.
    let away = select(at.xy, clamp(at.xy + between, vec2(0.001), size.xy - 1.001), blends);
    var texel = atlas_tap(lookup.image, origin, away, blends);
    if any(at < vec3(0.0)) {
      texel = bitcast<vec4<f32>>(atlas_border(0x3f800000u));
    }
    if compares {
      texel = vec4(atlas_compare(texel.x, reference));
    }
    let weights = select(vec3(1.0), select(1.0 - fract(corner), fract(corner), side), by_shader == vec3(1u));
    sum += weights.x * weights.y * weights.z * texel;
  }
  return sum;
}

// Filters between levels, and with `samples` of them along the longer gradient.
fn atlas_filter(place: vec3<f32>, lod: f32, samples: f32, along: vec3<f32>, compares: bool, reference: f32) -> vec4<f32> {
  let level = atlas_level(lod, true);
  let is_linear = (lookup.state.x & select(1u, 2u, lod > 0.0)) != 0u;
  let levels = select(1u, 2u, fract(level) > 0.0);
  let count = levels * clamp(u32(atlas_whole(samples)), 1u, 16u);
  var sum = vec4(0.0);
  for (var number = 0u; number < count; number++) {
    let upper = number & (levels - 1u);
    let shifted = place + along * (f32(1 + i32(number >> (levels - 1u))) / (samples + 1.0) - 0.5);
    let texel = atlas_filter_level(shifted, u32(atlas_whole(floor(level))) + upper, is_linear, compares, reference);
    sum += select(1.0 - fract(level), fract(level), upper == 1u) * texel;
  }
  return sum / samples;
}

// The longer of two gradients, in texels.
fn atlas_major_axis(across: vec3<f32>, down: vec3<f32>) -> vec3<f32> {
  let scale = atlas_scale(atlas_size(0u));
  return select(down, across, dot(across * scale, across * scale) > dot(down * scale, down * scale));
}
