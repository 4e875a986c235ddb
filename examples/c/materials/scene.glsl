layout(push_constant) uniform Push { mat4 camera; float time; };

const uint MATERIALS = 1000, COLUMNS = 40;

vec3 centre_of(uint material) {
    vec2 place = vec2(material % COLUMNS, material / COLUMNS) - vec2(COLUMNS - 1, MATERIALS / COLUMNS - 1) / 2;
    return vec3(place.x, 0.45 * sin(length(place) * 0.6 - time), place.y);
}
