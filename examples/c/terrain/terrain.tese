#version 450
#extension GL_GOOGLE_include_directive : require
#include "terrain.glsl"

layout(quads, equal_spacing, ccw) in;
layout(location = 0) patch in vec2 origin;
layout(location = 0) out vec2 ground;
layout(location = 1) out vec2 grid;

void main() {
    ground = origin + PATCH_SIDE * gl_TessCoord.xy;
    grid = gl_TessCoord.xy * gl_TessLevelInner[0];
    gl_Position = camera * vec4(ground.x, height(ground), ground.y, 1);
}
