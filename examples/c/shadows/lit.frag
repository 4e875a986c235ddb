#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(binding = 1) uniform sampler2DShadow shadow_map;
layout(location = 0) in vec3 world;
layout(location = 1) in vec3 facing;
layout(location = 0) out vec4 pixel;

void main() {
    vec3 normal = normalize(facing);
    vec4 clip = light * vec4(world + 0.03 * normal, 1);
    vec3 seen = clip.xyz / clip.w;
    float lit = texture(shadow_map, vec3(seen.xy * 0.5 + 0.5, seen.z));
    float cone = clip.w > 0 ? 1 - smoothstep(0.55, 1.0, length(seen.xy)) : 0;

    // A perspective matrix's last row is the direction in which it looks.
    vec3 to_light = -vec3(light[0].w, light[1].w, light[2].w);
    vec3 direct = vec3(1.5, 1.3, 1.05) * lit * cone * max(dot(normal, to_light), 0);
    vec3 sky = vec3(0.05, 0.07, 0.13) * (0.65 + 0.35 * normal.y) * (1 + 0.5 * max(world.y, 0));
    float fade = smoothstep(12, 34, length(world.xz));
    pixel = vec4(mix(color * (direct + sky), vec3(0.006, 0.007, 0.012), fade), 1);
}
