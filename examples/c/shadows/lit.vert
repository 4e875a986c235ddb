#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec3 world;
layout(location = 1) out vec3 facing;

void main() {
    world = centre + size * position;
    facing = normal;
    gl_Position = eye * vec4(world, 1);
}
