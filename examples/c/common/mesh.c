/* The one shape that the examples need. */

#include <stdlib.h>

#include "demo.h"
#include "vectors.h"

typedef struct {
    Vec3 position, normal;
} Vertex;

const VkPipelineVertexInputStateCreateInfo MESH_INPUT = {
    VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
    .vertexBindingDescriptionCount = 1,
    .pVertexBindingDescriptions = &(VkVertexInputBindingDescription){0, sizeof(Vertex)},
    .vertexAttributeDescriptionCount = 2,
    .pVertexAttributeDescriptions =
        (VkVertexInputAttributeDescription[]){{0, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Vertex, position)},
                                              {1, 0, VK_FORMAT_R32G32B32_SFLOAT, offsetof(Vertex, normal)}},
};

/* Each face is a grid whose lines lie in its rounded border. A point of it is a corner of the inner cube, plus a
 * step of `radius` along the normal. */
static Vertex grid_point(uint32_t face, const uint32_t cell[2], float radius, uint32_t steps) {
    uint32_t axis = face / 2;
    float side = face % 2 ? -1 : 1, corner[3], lean[3];
    corner[axis] = lean[axis] = side;
    for (uint32_t i = 0; i < 2; i++) {
        bool upper = cell[i] > steps;
        /* Mirroring one axis keeps the far faces counter-clockwise. */
        float mirror = i == 0 ? side : 1;
        corner[(axis + 1 + i) % 3] = mirror * (upper ? 1 : -1);
        lean[(axis + 1 + i) % 3] = mirror * ((float)(cell[i] - upper) / steps - 1);
    }
    Vec3 normal = normalize((Vec3){lean[0], lean[1], lean[2]}), out = scale(normal, radius);
    float inner = 1 - radius;
    return (Vertex){{corner[0] * inner + out.x, corner[1] * inner + out.y, corner[2] * inner + out.z}, normal};
}

Mesh make_rounded_cube(float radius, uint32_t steps) {
    uint32_t lines = 2 * steps + 2, vertex_count = 6 * lines * lines, index_count = 0;
    Vertex *vertices = malloc(vertex_count * sizeof *vertices);
    uint16_t *indices = malloc(vertex_count * 6 * sizeof *indices);
    CHECK(vertices && indices ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY);
    for (uint32_t i = 0; i < vertex_count; i++) {
        uint32_t cell[] = {i % lines, i / lines % lines};
        vertices[i] = grid_point(i / (lines * lines), cell, radius, steps);
        if (cell[0] + 1 < lines && cell[1] + 1 < lines) {
            uint32_t quad[] = {0, 1, lines + 1, 0, lines + 1, lines};
            for (uint32_t corner = 0; corner < COUNT(quad); corner++) {
                indices[index_count++] = i + quad[corner];
            }
        }
    }
    Mesh mesh = {upload_buffer(vertices, vertex_count * sizeof *vertices, VK_BUFFER_USAGE_VERTEX_BUFFER_BIT),
                 upload_buffer(indices, index_count * sizeof *indices, VK_BUFFER_USAGE_INDEX_BUFFER_BIT), index_count};
    free(vertices);
    free(indices);
    return mesh;
}

void bind_mesh(Mesh mesh) {
    vkCmdBindVertexBuffers(demo.commands, 0, 1, &mesh.vertices, &(VkDeviceSize){0});
    vkCmdBindIndexBuffer(demo.commands, mesh.indices, 0, VK_INDEX_TYPE_UINT16);
}
