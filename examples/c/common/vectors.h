/* Enough linear algebra for a camera. Matrices are column-major, as in GLSL. */

#ifndef VECTORS_H
#define VECTORS_H

#include <math.h>

#define TAU 6.2831853f

typedef struct {
    float x, y, z;
} Vec3;

typedef struct {
    float columns[4][4];
} Mat4;

static inline float dot(Vec3 a, Vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vec3 cross(Vec3 a, Vec3 b) {
    return (Vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline Vec3 scale(Vec3 v, float factor) {
    return (Vec3){v.x * factor, v.y * factor, v.z * factor};
}

static inline Vec3 normalize(Vec3 v) {
    return scale(v, 1 / sqrtf(dot(v, v)));
}

/* A colour from a smooth wheel, on which 1 is a full turn. */
static inline Vec3 hue(float turn) {
    return (Vec3){0.5f + 0.5f * cosf(TAU * turn), 0.5f + 0.5f * cosf(TAU * (turn - 1 / 3.0f)),
                  0.5f + 0.5f * cosf(TAU * (turn - 2 / 3.0f))};
}

/* From the world to Vulkan's clip space, for an eye that looks at the origin with y up. */
static inline Mat4 camera(Vec3 eye, float zoom, float aspect) {
    const float near = 1, far = 200, depth = far / (far - near);
    Vec3 ahead = normalize(scale(eye, -1)), right = normalize(cross(ahead, (Vec3){0, 1, 0}));
    Vec3 x = scale(right, zoom / aspect), y = scale(cross(right, ahead), -zoom), z = scale(ahead, depth);
    return (Mat4){{{x.x, y.x, z.x, ahead.x},
                   {x.y, y.y, z.y, ahead.y},
                   {x.z, y.z, z.z, ahead.z},
                   {0, 0, -dot(z, eye) - near * depth, -dot(ahead, eye)}}};
}

static inline Vec3 orbit(float angle, float radius, float height) {
    return (Vec3){radius * cosf(angle), height, radius * sinf(angle)};
}

#endif
