#version 450

struct Star { vec3 position, velocity; };

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { mat4 camera; float aspect, step; };
layout(binding = 0) buffer Stars { Star stars[]; };

void main() {
    Star star = stars[gl_GlobalInvocationID.x];
    star.velocity -= step * star.position / (dot(star.position, star.position) + 30);
    star.position += step * star.velocity;
    stars[gl_GlobalInvocationID.x] = star;
}
