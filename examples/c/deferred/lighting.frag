#version 450
#extension GL_GOOGLE_include_directive : require
#include "scene.glsl"

layout(input_attachment_index = 0, binding = 1) uniform subpassInput normals;
layout(input_attachment_index = 1, binding = 2) uniform subpassInput positions;
layout(location = 0) out vec4 pixel;

void main() {
    vec4 surface = subpassLoad(normals);
    vec3 position = subpassLoad(positions).xyz;
    vec3 to_eye = normalize(eye - position);
    vec3 sum = vec3(0.006, 0.007, 0.012);
    for (int i = 0; i < LIGHTS; i++) {
        vec3 to_light = lights[i].position - position;
        float square = dot(to_light, to_light);
        to_light *= inversesqrt(square);
        float diffuse = max(dot(surface.xyz, to_light), 0);
        float gloss = pow(max(dot(surface.xyz, normalize(to_light + to_eye)), 1e-4), 60);
        vec3 color = lights[i].color * lights[i].color;
        sum += color * surface.w * (diffuse + 3 * gloss) * 2.2 / (square + 0.05 * square * square);
    }
    pixel = vec4(1 - exp(-sum), 1);
}
