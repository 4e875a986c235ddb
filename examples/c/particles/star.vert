#version 450

layout(push_constant) uniform Push { mat4 camera; float aspect, step; };
layout(location = 0) in vec3 position;
layout(location = 0) out vec2 corner;
layout(location = 1) flat out vec3 color;

void main() {
    bool giant = gl_InstanceIndex % 97 == 0;
    corner = vec2(gl_VertexIndex % 2, gl_VertexIndex / 2) * 2 - 1;
    gl_Position = camera * vec4(position, 1) + vec4(corner / vec2(aspect, 1) * (giant ? 0.22 : 0.13), 0, 0);
    color = mix(vec3(0.16, 0.07, 0.025), vec3(0.05, 0.11, 0.32), smoothstep(0.5, 6, length(position)));
    color = giant ? vec3(0.9, 0.45, 0.6) : color;
}
