#version 450
#extension GL_GOOGLE_include_directive : require
#include "terrain.glsl"

layout(vertices = 1) out;
layout(location = 0) in vec2 corner[];
layout(location = 0) patch out vec2 origin;

// It depends only on the edge, so the two patches that share one leave no crack.
float level(int from, int to) {
    vec2 middle = (corner[from] + corner[to]) / 2;
    return ceil(clamp(150 / distance(eye, vec3(middle.x, 0, middle.y)), 4, 16));
}

void main() {
    origin = corner[0];
    gl_TessLevelOuter = float[](level(0, 2), level(0, 1), level(1, 3), level(2, 3));
    gl_TessLevelInner = float[](level(0, 3), level(0, 3));
}
