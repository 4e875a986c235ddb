const int PATCHES = 12;
const float PATCH_SIDE = 5;

layout(push_constant) uniform Push {
    mat4 camera;
    vec3 eye;
};

float height(vec2 at) {
    return 1.7 * sin(0.27 * at.x + 1) * cos(0.23 * at.y) + 0.6 * sin(0.55 * at.y + 0.4 * at.x);
}
