//! Shaders that between them reach most of the translator.

use vkwgpu_macros::glsl;

pub const ALL: [&[u32]; 4] = [VERTEX, FRAGMENT, COMPUTE, NUMBERS];

pub const VERTEX: &[u32] = glsl!(
    vert,
    "#version 460
    layout(location = 0) in vec3 position;
    layout(location = 1) in ivec2 bones;
    layout(location = 0) out mat2 turn;
    layout(location = 2) flat out int material;
    layout(binding = 0, row_major) uniform Scene { mat4 view; mat3x2 skins[12]; } scene;
    layout(binding = 1) uniform samplerBuffer heights;
    layout(push_constant) uniform Push { float sizes[3]; };
    out float gl_ClipDistance[5];
    out float gl_CullDistance[1];
    void main() {
        turn = mat2(scene.skins[bones.x]);
        material = gl_DrawID + gl_BaseInstance + gl_InstanceIndex;
        gl_Position = scene.view * vec4(position, texelFetch(heights, gl_VertexIndex).x);
        gl_PointSize = sizes[bones.y];
        gl_ClipDistance[4] = position.x;
        gl_CullDistance[0] = position.y;
    }"
);

pub const FRAGMENT: &[u32] = glsl!(
    frag,
    "layout(location = 0) in vec4 place;
    layout(location = 1) flat in int index;
    layout(location = 0) out vec4 color;
    layout(binding = 0) uniform sampler2D maps[2];
    layout(binding = 1) uniform samplerCubeArrayShadow shadows;
    layout(binding = 2) uniform sampler1DArray ramps;
    layout(binding = 3) uniform usampler3D volume;
    layout(binding = 4) uniform sampler2DMSArray samples;
    layout(binding = 5, input_attachment_index = 0) uniform subpassInput earlier;
    layout(binding = 6) uniform samplerCube sky;
    layout(binding = 7) uniform sampler2DShadow shadow;
    vec4 look(sampler2D map) {
        if (place.w < 0.0) discard;
        return textureProj(map, place, 1.0) + textureGatherOffset(map, gl_PointCoord, ivec2(index), 2);
    }
    void main() {
        color = look(maps[index]) + subpassLoad(earlier) + texture(shadows, place, 0.5) + texture(sky, place.xyz);
        color += textureGradOffset(ramps, place.xy, 0.1, 0.2, 1) + vec4(textureLod(volume, place.xyz, 1.0));
        color += texelFetch(samples, textureSize(samples) / 2, gl_SampleID) + textureGather(sky, place.xyz, 1);
        color += textureGatherOffsets(shadow, place.xy, 0.5, ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)));
        color.xy += textureQueryLod(sky, place.xyz) + vec2(textureSize(shadow, index)) + interpolateAtSample(place, 1).xy;
        gl_FragDepth = gl_HelperInvocation ? 0.0 : gl_FragCoord.z;
        gl_SampleMask[0] = gl_SampleMaskIn[0];
    }"
);

pub const COMPUTE: &[u32] = glsl!(
    comp,
    "layout(local_size_x_id = 0, local_size_y = 2) in;
    layout(constant_id = 1) const int COUNT = 3;
    struct Item { vec3 place; float weights[10]; };
    layout(binding = 0) buffer Items { uint count; Item items[]; } lists[2];
    layout(binding = 1, r32i) uniform iimage2DArray counters;
    layout(binding = 2, rg8) uniform imageCube faces;
    layout(binding = 3) writeonly uniform image3D volume;
    layout(binding = 4, r16ui) uniform uimageBuffer shorts;
    layout(binding = 5) uniform Constants { Item first; } constants;
    shared uint totals[COUNT + 1];
    void swap(inout float a, inout float b) { float kept = a; a = b; b = kept; }
    void main() {
        ivec3 at = ivec3(gl_GlobalInvocationID);
        Item item = constants.first;
        for (uint i = 0; i < lists[0].count; i++) {
            switch (i) {
                case 0: swap(item.weights[i], item.weights[1]);
                case 1: atomicAdd(totals[i], 1); break;
                default: continue;
            }
            barrier();
        }
        lists[at.y].items[lists[1].items.length() - 1] = item;
        imageAtomicMin(counters, at, imageSize(faces).x);
        imageStore(faces, at, imageLoad(faces, at.yxz));
        imageStore(volume, at, vec4(imageSize(volume), totals[0]));
        imageStore(shorts, at.x, imageLoad(shorts, imageSize(shorts) - 1));
    }"
);

pub const NUMBERS: &[u32] = glsl!(
    comp,
    vulkan1_2,
    "#extension GL_EXT_shader_explicit_arithmetic_types : require
    #extension GL_EXT_buffer_reference : require
    #extension GL_EXT_scalar_block_layout : require
    layout(buffer_reference) buffer Node;
    layout(buffer_reference, scalar) buffer Node { Node next; i8vec3 bytes; f16vec2 halves; u64vec2 wide; uint count; };
    layout(push_constant) uniform Push { Node head; mat3 matrix; };
    void main() {
        for (Node node = head; uint64_t(node) != 0; node = node.next) {
            node.bytes = (node.bytes * int8_t(3)) >> 1;
            node.halves = f16vec2(inverse(matrix)[1].xy) / node.halves;
            node.wide = node.wide / u64vec2(node.bytes.xy) + uint64_t(node.halves.x);
            atomicAdd(Node(uint64_t(node) + 64).count, bitfieldExtract(packHalf2x16(vec2(node.wide)), 3, 7));
        }
    }"
);

/// The stages that only run before the rasterizer.
pub const EARLY: [&[u32]; 3] = [CONTROL, EVALUATION, GEOMETRY];

const CONTROL: &[u32] = glsl!(
    tesc,
    "layout(vertices = 3) out;
    struct Pair { mat2 turn; float weights[2]; };
    layout(location = 0) in Pair given[];
    layout(location = 0) out Pair pairs[];
    layout(location = 4) patch out vec3 sum;
    void main() {
        pairs[gl_InvocationID] = given[gl_PatchVerticesIn - 1 - gl_InvocationID];
        gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
        barrier();
        sum[gl_InvocationID] = pairs[2 - gl_InvocationID].weights[gl_PrimitiveID];
        gl_TessLevelOuter[gl_InvocationID] = 2;
    }"
);

const EVALUATION: &[u32] = glsl!(
    tese,
    "layout(triangles, fractional_odd_spacing) in;
    layout(location = 4) patch in vec3 sum;
    layout(location = 0, xfb_buffer = 1, xfb_offset = 8) out vec3 place;
    void main() {
        place = sum * gl_TessCoord * gl_TessLevelInner[gl_PrimitiveID];
        gl_Position = gl_in[2].gl_Position;
        gl_ClipDistance[1] = gl_in[0].gl_ClipDistance[0];
    }"
);

const GEOMETRY: &[u32] = glsl!(
    geom,
    "layout(lines_adjacency, invocations = 2) in;
    layout(points, max_vertices = 5) out;
    layout(location = 1) in Given { vec2 at; flat int layer; } given[];
    layout(location = 0, stream = 1, xfb_buffer = 2) out Kept { layout(xfb_offset = 4) vec2 at; } kept[2];
    void main() {
        for (int i = 0; i < 4; i++) { kept[gl_InvocationID].at = given[i].at; EmitStreamVertex(1); }
        gl_Layer = gl_ViewportIndex = given[3].layer;
        gl_PrimitiveID = gl_PrimitiveIDIn;
        gl_Position = gl_in[1].gl_Position;
        EmitStreamVertex(0);
        EndStreamPrimitive(0);
    }"
);
