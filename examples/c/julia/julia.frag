#version 450

layout(push_constant) uniform View { float real, imaginary, zoom, aspect, time; };
layout(location = 0) in vec2 place;
layout(location = 0) out vec4 pixel;

const int LIMIT = 96;

void main() {
    vec2 c = vec2(real, imaginary) + 0.012 * vec2(cos(time * 0.3), sin(time * 0.4));
    vec2 z = place * vec2(aspect, -1) * 0.95 / zoom;
    int count = 0;
    for (; count < LIMIT && dot(z, z) < 256; count++) {
        z = vec2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c;
    }
    // The fraction of a step by which the point overshot takes out the bands.
    float depth = count == LIMIT ? 1 : max(count - log2(log2(dot(z, z))) + 2, 0) / LIMIT;
    vec3 color = 0.5 + 0.5 * cos(6.28 * (1.1 * depth + vec3(0.45, 0.58, 0.72)));
    pixel = vec4(mix(vec3(0.05, 0.055, 0.09), color, smoothstep(0, 0.25, depth) * (1 - smoothstep(0.85, 1, depth))), 1);
}
