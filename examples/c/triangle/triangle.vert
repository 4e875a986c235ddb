#version 450

layout(push_constant) uniform Push { float angle, aspect; };
layout(location = 0) out vec3 color;

void main() {
    float corner = angle + radians(120.0) * gl_VertexIndex;
    gl_Position = vec4(0.85 * sin(corner) / aspect, -0.85 * cos(corner), 0, 1);
    color = vec3(equal(ivec3(gl_VertexIndex), ivec3(0, 1, 2)));
}
