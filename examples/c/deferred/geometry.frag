#version 450

layout(location = 0) in vec3 world;
layout(location = 1) in vec3 facing;
layout(location = 2) flat in float albedo;
layout(location = 0) out vec4 normal_and_albedo;
layout(location = 1) out vec4 position;

void main() {
    normal_and_albedo = vec4(normalize(facing), albedo);
    position = vec4(world, 1);
}
