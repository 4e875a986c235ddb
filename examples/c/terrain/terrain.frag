#version 450
#extension GL_GOOGLE_include_directive : require
#include "terrain.glsl"

layout(location = 0) in vec2 ground;
layout(location = 1) in vec2 grid;
layout(location = 0) out vec4 pixel;

const vec3 SKY = vec3(0.33, 0.45, 0.62);

void main() {
    float here = height(ground);
    vec3 facing = normalize(vec3(here - height(ground + vec2(0.1, 0)), 0.1, here - height(ground + vec2(0, 0.1))));
    vec3 color = mix(vec3(0.05, 0.2, 0.06), vec3(0.55, 0.45, 0.25), smoothstep(-1.5, 2.2, here));
    color *= 0.2 + max(dot(facing, vec3(0.6, 0.64, -0.48)), 0);
    vec2 lines = smoothstep(0.3, 0.5, abs(fract(grid) - 0.5));
    color *= 1 - 0.3 * max(lines.x, lines.y);
    pixel = vec4(mix(color, SKY, smoothstep(16, 30, length(ground))), 1);
}
