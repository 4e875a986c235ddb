#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(binding = 0) readonly buffer List { uint draw[5], materials[]; };
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec2 uv;
layout(location = 1) out float light;
layout(location = 2) flat out uint material;

void main() {
    material = materials[gl_InstanceIndex];
    uv = position.xz * 0.5 + 0.5;
    light = 0.08 + 0.92 * max(dot(normal, vec3(0.2, 0.96, 0.2)), 0);
    gl_Position = camera * vec4(centre_of(material) + position * vec3(0.46, 0.2, 0.46), 1);
}
