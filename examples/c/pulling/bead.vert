#version 450
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_scalar_block_layout : require

struct Vertex { vec3 position, normal; };
layout(buffer_reference, scalar, buffer_reference_align = 4) readonly buffer Mesh { Vertex vertices[]; };
struct Bead { Mesh from, to; vec3 centre, color; float blend, turn; };
layout(buffer_reference, scalar, buffer_reference_align = 8) readonly buffer Beads { Bead each[]; };
layout(push_constant) uniform Push { mat4 camera; Beads beads; };

layout(location = 0) out vec3 facing;
layout(location = 1) flat out vec3 color;

void main() {
    Bead bead = beads.each[gl_InstanceIndex];
    Vertex from = bead.from.vertices[gl_VertexIndex], to = bead.to.vertices[gl_VertexIndex];
    float c = cos(bead.turn), s = sin(bead.turn);
    mat3 turn = mat3(c, s, 0, -s, c, 0, 0, 0, 1) * mat3(c, 0, s, 0, 1, 0, -s, 0, c);
    facing = turn * mix(from.normal, to.normal, bead.blend);
    color = bead.color;
    gl_Position = camera * vec4(bead.centre + turn * mix(from.position, to.position, bead.blend) * 0.48, 1);
}
