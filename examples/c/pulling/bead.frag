#version 450

layout(location = 0) in vec3 facing;
layout(location = 1) flat in vec3 color;
layout(location = 0) out vec4 pixel;

void main() {
    float lit = max(dot(normalize(facing), vec3(0.48, 0.8, 0.36)), 0);
    pixel = vec4(color * (0.06 + 0.85 * lit * lit) + 0.5 * pow(lit, 40), 1);
}
