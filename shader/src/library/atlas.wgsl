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
  offset: vec3<i32>,
}

var<private> lookup: atlas_read;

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
  lookup = atlas_read(image, atlas_record(state_record), state_record, axes, faces * min(layer, last), offset);
}

// The address mode of each axis. Those that the image lacks clamp.
fn atlas_modes() -> vec3<u32> {
  let modes = (vec3(lookup.state.x) >> vec3(4u, 7u, 10u)) & vec3(7u);
  return select(vec3(2u), modes, vec3(0u, 1u, 2u) < vec3(lookup.axes));
}

// What a place is multiplied by to count in the texels of a level.
fn atlas_scale(size: vec3<u32>) -> vec3<f32> {
  let scale = vec3<f32>(vec3(size.xy, select(1u, size.z, lookup.axes == 3u)));
  return select(scale, vec3(1.0), (lookup.state.x & 8u) != 0u);
}

// The corner of the texels that a linear filter blends, with the fraction that gives their weights.
fn atlas_corner(point: vec3<f32>) -> vec3<f32> {
  return point - vec3(0.5, 0.5, select(0.0, 0.5, lookup.axes == 3u));
}

// Brings a texel's index into a level by the address modes. It is negative along an axis that has reached the border.
fn atlas_wrap(index: vec3<i32>, extent: vec3<u32>) -> vec3<i32> {
  let size = max(vec3<i32>(extent), vec3(1));
  if lookup.axes == 4u {
    return cube_texel(index, size.x);
  }
  let modes = atlas_modes();
  // Whole periods come off in floats, which divide faster than integers and are exact this far.
  let period = select(size, 2 * size, modes == vec3(1u));
  let within = index - period * vec3<i32>(floor((vec3<f32>(index) + 0.5) / vec3<f32>(period)));
  var at = select(index, min(within, 2 * size - 1 - within), modes <= vec3(1u));
  at = select(at, max(index, -1 - index), modes == vec3(4u));
  let clamped = clamp(at, vec3(0), vec3(size.xy - 1, select(0, size.z - 1, lookup.axes == 3u)));
  return select(clamped, vec3(-2), (modes == vec3(3u)) & (at != clamped));
}

// The place of a wrapped texel, as `atlas_origin` gives it. The border's has a negative size.
fn atlas_place(at: vec3<i32>, level: u32) -> vec4<i32> {
  let origin = atlas_origin(lookup.image, level, lookup.layer + max(at.z, 0));
  return select(origin + vec4(at.xy, 0, 0), vec4(-1), any(at < vec3(0)));
}

fn atlas_locate(index: vec3<i32>, level: u32) -> vec4<i32> {
  return atlas_place(atlas_wrap(index, atlas_extent(lookup.image, level, lookup.axes)), level);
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

// One texel, or if `blends` the GPU's own bilinear sample at a distance from its centre. The sampler blends when it
// magnifies and not when it minifies, so one call serves both. That matters, as compilers inline all this at each read.
fn atlas_tap(image: vec4<u32>, at: vec4<i32>, away: vec2<f32>, blends: bool) -> vec4<f32> {
  let uv = (vec2<f32>(at.xy) + away + 0.5) / vec2<f32>(vec2(at.w & 0xffff, at.w >> 16u) + 1);
  let lod = select(1.0, 0.0, blends);
  switch atlas_slot(image) {
    case 0u: { return textureSampleLevel(atlas_filtered0, atlas_bilinear, uv, at.z, lod); }
    case 1u: { return textureSampleLevel(atlas_filtered1, atlas_bilinear, uv, at.z, lod); }
    case 2u: { return textureSampleLevel(atlas_filtered2, atlas_bilinear, uv, at.z, lod); }
    case 3u: { return textureSampleLevel(atlas_filtered3, atlas_bilinear, uv, at.z, lod); }
    case 4u: { return textureSampleLevel(atlas_filtered4, atlas_bilinear, uv, at.z, lod); }
    case 5u: { return textureSampleLevel(atlas_filtered5, atlas_bilinear, uv, at.z, lod); }
    case 6u: { return textureSampleLevel(atlas_halves, atlas_bilinear, uv, at.z, lod); }
    case 7u: { return textureLoad(atlas_floats1, at.xy, at.z, 0); }
    default: { return textureLoad(atlas_floats4, at.xy, at.z, 0); }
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
  let scale = atlas_scale(atlas_extent(lookup.image, 0u, lookup.axes));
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
fn atlas_nearest(place: vec3<f32>, level: u32) -> vec3<i32> {
  let size = atlas_extent(lookup.image, level, lookup.axes);
  var index = vec3<i32>(floor(place * atlas_scale(size))) + lookup.offset;
  if lookup.axes == 4u {
    index = vec3(clamp(index.xy, vec2(0), vec2<i32>(max(size.xy, vec2(1u))) - 1), index.z);
  }
  return index;
}

// The place of one texel of a gather, `away` from the first of the square.
fn atlas_gathered(place: vec3<f32>, away: vec3<i32>) -> vec4<i32> {
  let point = place * atlas_scale(atlas_extent(lookup.image, 0u, lookup.axes));
  return atlas_locate(vec3<i32>(floor(atlas_corner(point))) + away, 0u);
}

// One where a depth passes the comparison, whose operation has a bit each for less, equal and greater.
fn atlas_compare(depth: f32, given: f32) -> f32 {
  let reference = select(given, saturate(given), (lookup.image.w & 0x10000u) != 0u);
  let outcome = select(select(15u, 14u, reference == depth), 13u, reference < depth);
  return f32((lookup.state.x >> outcome) & min(atlas_levels(lookup.image), 1u));
}

// Filters one level. The GPU does it where the four texels are side by side in the atlas. That leaves to the shader
// the edges that wrap around or meet a border, volumes, comparisons, and formats that WebGPU does not filter.
fn atlas_filter_level(place: vec3<f32>, level: u32, is_linear: bool, compares: bool, reference: f32) -> vec4<f32> {
  let size = atlas_extent(lookup.image, level, lookup.axes);
  let corner = atlas_corner(place * atlas_scale(size)) + vec3<f32>(lookup.offset);
  let first = select(atlas_nearest(place, level), vec3<i32>(floor(corner)), is_linear);
  var low = first;
  var high = first + vec3(1, 1, i32(lookup.axes == 3u));
  var is_inside = all(low.xy >= vec2(0)) && all(high.xy < vec2<i32>(size.xy));
  // A cube's texels go to other faces one by one.
  if lookup.axes != 4u {
    low = atlas_wrap(low, size);
    high = atlas_wrap(high, size);
    is_inside = all(min(low, high) >= vec3(0)) && all(abs(high - low) <= vec3(1));
  }
  let blends = is_linear && is_inside && !compares && lookup.axes != 3u && atlas_slot(lookup.image) <= 6u && all(size.xy > vec2(1u));
  // The margin keeps rounding from reaching the neighbours in the atlas.
  let between = clamp(mix(vec2<f32>(low.xy), vec2<f32>(high.xy), fract(corner.xy)), vec2(0.001), vec2<f32>(size.xy) - 1.001);
  let away = select(vec2(0.0), between - vec2<f32>(low.xy), blends);
  let count = select(select(4u, 8u, lookup.axes == 3u), 1u, blends || !is_linear || all(low == high));
  var sum = vec4(0.0);
  for (var number = 0u; number < count; number++) {
    let side = filter_step(number);
    var wrapped = select(low, high, side == vec3(1));
    if lookup.axes == 4u {
      wrapped = atlas_wrap(wrapped, size);
    }
    let at = atlas_place(wrapped, level);
    var texel = atlas_tap(lookup.image, at, away, blends);
    if at.w < 0 {
      texel = bitcast<vec4<f32>>(atlas_border(0x3f800000u));
    }
    if compares {
      texel = vec4(atlas_compare(texel.x, reference));
    }
    sum += select(filter_weight(corner, side), 1.0, count == 1u) * texel;
  }
  return sum;
}

// Filters between levels, and with `samples` of them along the longer gradient.
fn atlas_filter(place: vec3<f32>, lod: f32, samples: f32, along: vec3<f32>, compares: bool, reference: f32) -> vec4<f32> {
  let level = atlas_level(lod, true);
  let is_linear = (lookup.state.x & select(1u, 2u, lod > 0.0)) != 0u;
  let levels = select(1u, 2u, fract(level) > 0.0);
  let count = levels * clamp(u32(samples), 1u, 16u);
  var sum = vec4(0.0);
  for (var number = 0u; number < count; number++) {
    let upper = number & (levels - 1u);
    let shifted = place + along * (f32(1u + (number >> (levels - 1u))) / (samples + 1.0) - 0.5);
    let texel = atlas_filter_level(shifted, u32(level) + upper, is_linear, compares, reference);
    sum += select(1.0 - fract(level), fract(level), upper == 1u) * texel;
  }
  return sum / samples;
}

// The longer of two gradients, in texels.
fn atlas_major_axis(across: vec3<f32>, down: vec3<f32>) -> vec3<f32> {
  let scale = atlas_scale(atlas_extent(lookup.image, 0u, lookup.axes));
  return select(down, across, dot(across * scale, across * scale) > dot(down * scale, down * scale));
}
