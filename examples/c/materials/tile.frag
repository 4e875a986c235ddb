#version 450
#extension GL_EXT_nonuniform_qualifier : require

layout(binding = 1) uniform sampler2D textures[];
layout(location = 0) in vec2 uv;
layout(location = 1) in float light;
layout(location = 2) flat in uint material;
layout(location = 0) out vec4 pixel;

void main() {
    pixel = vec4(texture(textures[nonuniformEXT(material)], uv).rgb * light, 1);
}
