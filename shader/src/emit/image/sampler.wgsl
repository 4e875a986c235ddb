// A sampler in WGSL, for one texture and one sampler state. Each `$` word is replaced, and so is `#`.
// A place is three coordinates, of which a cube's third is its face.

fn fetch_texel#(unwrapped: vec3<i32>, size: vec3<i32>, layer: i32, level: i32, reference: f32) -> $TEXEL {
  let at = $WRAPPED;
  var texel = $LOAD;
  if any(at < vec3(0)) | any(at >= size) {
    texel = $BORDER;
  }
  return $COMPARED;
}

fn level_size#(level: i32) -> vec3<i32> {
  return vec3<i32>($SIZE);
}

fn filter_level#(place: vec3<f32>, layer: i32, level: i32, offset: vec3<i32>, reference: f32, blends: bool) -> $TEXEL {
  let size = level_size#(level);
  let point = place * $SCALE;
  if !blends {
    return fetch_texel#($NEAREST, size, layer, level, reference);
  }
  let corner = point - $HALF;
  let first = vec3<i32>(floor(corner)) + offset;
  var sum = vec4<f32>();
  var low = vec4(3.4e38);
  var high = -low;
  for (var number = 0; number < $CORNERS; number++) {
    let away = (vec3(number) >> vec3(0u, 1u, 2u)) & vec3(1);
    let weight = select(1.0 - fract(corner), fract(corner), away == vec3(1));
    let texel = vec4<f32>(fetch_texel#(first + away, size, layer, level, reference));
    sum += weight.x * weight.y * weight.z * texel;
    low = min(low, texel);
    high = max(high, texel);
  }
  // The weights may sum to a little more than one.
  return $TEXEL(clamp(sum, low, high));
}

fn filter_levels#(place: vec3<f32>, layer: i32, lod: f32, offset: vec3<i32>, reference: f32) -> $TEXEL {
  let blends = select($MAG_LINEAR, $MIN_LINEAR, lod > 0.0);
  let level = mip_level(lod, textureNumLevels($TEXTURE), $MIP_LINEAR);
  let near = filter_level#(place, layer, i32(level), offset, reference, blends);
  if fract(level) == 0.0 {
    return near;
  }
  let a = vec4<f32>(near);
  let b = vec4<f32>(filter_level#(place, layer, i32(level) + 1, offset, reference, blends));
  return $TEXEL(clamp(mix(a, b, fract(level)), min(a, b), max(a, b)));
}

fn gather_texel#(place: vec3<f32>, layer: i32, offset: vec3<i32>, reference: f32) -> $TEXEL {
  let size = level_size#(0);
  return fetch_texel#(vec3<i32>(floor(place * $SCALE - $HALF)) + offset, size, layer, 0, reference);
}
