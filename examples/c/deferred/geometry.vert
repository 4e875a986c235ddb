#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec3 world;
layout(location = 1) out vec3 facing;
layout(location = 2) flat out float albedo;

// The instances are the lamps, a grid of balls, and one more ball pressed flat for a floor.
void main() {
    int ball = gl_InstanceIndex - LIGHTS;
    facing = normal;
    albedo = 0.8;
    if (ball < 0) {
        // Inside out, a lamp is lit by its own light.
        world = lights[gl_InstanceIndex].position + 0.11 * position;
        facing = -normal;
    } else if (ball < SIDE * SIDE) {
        vec2 cell = vec2(ball % SIDE, ball / SIDE) - SIDE / 2;
        float radius = 0.65 + 0.2 * cos(length(cell) * 1.7);
        world = vec3(2.2 * cell.x, radius, 2.2 * cell.y) + radius * position;
    } else {
        world = position * vec3(40, 0.01, 40);
        facing = vec3(0, 1, 0);
        albedo = 0.3;
    }
    gl_Position = matrix * vec4(world, 1);
}
