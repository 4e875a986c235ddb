#version 450

// Each drop is a place, from 0 to 1 across the window, and its age in seconds.
layout(push_constant) uniform Pool {
    vec4 drops[7];
    vec2 size;
};

layout(location = 0) out vec4 color;

// The water's slope. A drop's rings spread from it, and fade with time and distance.
vec2 slope(vec2 point) {
    vec2 sum = vec2(0);
    for (int i = 0; i < drops.length(); i++) {
        vec2 away = point - drops[i].xy * size / size.y;
        float radius = length(away) + 1e-4, age = drops[i].z;
        float behind = max(0.25 * age - radius, 0.0);
        sum += away / radius * sin(70.0 * behind) * smoothstep(0.0, 0.03, behind) * exp(-7.0 * behind - 0.6 * age);
    }
    return sum;
}

void main() {
    vec2 point = gl_FragCoord.xy / size.y;
    vec2 tilt = slope(point);
    vec2 tile = abs(fract(8.0 * (point + 0.025 * tilt)) - 0.5);
    float joint = smoothstep(0.42, 0.5, max(tile.x, tile.y));
    vec3 bottom = mix(vec3(0.02, 0.25, 0.42), vec3(0.25, 0.55, 0.65), joint) * (1.0 - 0.5 * point.y);
    float glint = max(dot(tilt, vec2(-0.6, -0.8)), 0.0);
    color = vec4(bottom + 1.5 * glint * glint, 1);
}
