#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(local_size_x = 64) in;
layout(binding = 0) buffer List { uint indices, instances, zeroes[3], materials[]; };

void main() {
    uint material = gl_GlobalInvocationID.x;
    vec4 clip = camera * vec4(centre_of(material), 1);
    if (material < MATERIALS && max(abs(clip.x), abs(clip.y)) < clip.w + 2) {
        materials[atomicAdd(instances, 1)] = material;
    }
}
