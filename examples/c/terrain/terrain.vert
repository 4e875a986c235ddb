#version 450
#extension GL_GOOGLE_include_directive : require
#include "terrain.glsl"

layout(location = 0) out vec2 corner;

void main() {
    ivec2 cell = ivec2(gl_InstanceIndex % PATCHES, gl_InstanceIndex / PATCHES) - PATCHES / 2;
    corner = PATCH_SIDE * (cell + ivec2(gl_VertexIndex % 2, gl_VertexIndex / 2));
}
