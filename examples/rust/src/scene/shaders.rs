//! The scene's shaders. Every object is the same grid of (u, v), which the vertex shader bends into shape.

use vkwgpu_macros::glsl;

/// Compiles a shader after the declarations that they all share.
macro_rules! shader {
    ($stage:ident, $body:literal) => {
        glsl!(
            $stage,
            "layout(push_constant) uniform Frame { float seconds; float aspect; };
            const int FLOOR = 0, KNOT = 1;
            const float TAU = 6.2831853;
            const vec3 EYE = vec3(0.0, 3.6, 8.6), SUN = normalize(vec3(-0.55, 1.0, 0.45));

            mat3 looking(vec3 forward) {
                vec3 right = normalize(cross(forward, vec3(0, 1, 0)));
                return transpose(mat3(right, cross(forward, right), forward));
            }

            vec3 seen_from_sun(vec3 world) {
                return looking(-SUN) * (world - vec3(0, 1.2, 0)) / vec3(4.6, 4.6, 16.0) + vec3(0, 0, 0.5);
            }

            vec3 knot_line(float angle) {
                float radius = 1.25 + 0.55 * cos(3.0 * angle);
                return vec3(radius * cos(2.0 * angle), radius * sin(2.0 * angle), 0.7 * sin(3.0 * angle));
            }

            void shape(int object, vec2 uv, out vec3 position, out vec3 normal) {
                vec2 angle = uv * TAU;
                if (object == FLOOR) {
                    normal = vec3(0, 1, 0);
                    position = vec3(uv.x - 0.5, 0, uv.y - 0.5) * 120.0;
                } else if (object == KNOT) {
                    vec3 centre = knot_line(angle.x);
                    vec3 along = normalize(knot_line(angle.x + 0.01) - knot_line(angle.x - 0.01));
                    vec3 side = normalize(cross(along, vec3(0, 0, 1)));
                    float s = sin(0.5 * seconds), c = cos(0.5 * seconds);
                    mat3 spin = mat3(c, 0, -s, 0, 1, 0, s, 0, c);
                    normal = spin * (side * cos(angle.y) + cross(along, side) * sin(angle.y));
                    position = spin * centre + 0.36 * normal + vec3(0, 2.25, 0);
                } else {
                    float place = float(object) * TAU / 7.0 - 0.25 * seconds, tilt = angle.y / 2.0;
                    float height = 0.42 + 0.55 * abs(sin(1.3 * seconds + float(object) * 2.1));
                    normal = vec3(cos(angle.x) * sin(tilt), cos(tilt), sin(angle.x) * sin(tilt));
                    position = vec3(3.3 * cos(place), height, 3.3 * sin(place)) + 0.42 * normal;
                }
            }",
            $body
        )
    };
}

pub const SHADOW_VERTEX: &[u32] = shader!(
    vert,
    "layout(location = 0) in vec2 uv;
    void main() {
        vec3 position, normal;
        shape(gl_InstanceIndex, uv, position, normal);
        gl_Position = vec4(seen_from_sun(position), 1);
    }"
);

pub const VERTEX: &[u32] = shader!(
    vert,
    "layout(location = 0) in vec2 grid;
    layout(location = 0) out vec3 position;
    layout(location = 1) out vec3 normal;
    layout(location = 2) out vec2 uv;
    layout(location = 3) flat out int object;
    void main() {
        object = gl_InstanceIndex;
        shape(object, grid, position, normal);
        uv = grid * (object == FLOOR ? vec2(15) : object == KNOT ? vec2(15, 1.5) : vec2(2, 1));
        vec3 view = looking(normalize(vec3(0, 1.55, 0) - EYE)) * (position - EYE);
        const float ZOOM = 2.6, NEAR = 1.0;
        gl_Position = vec4(view.xy * vec2(ZOOM / aspect, ZOOM), view.z - NEAR, view.z);
    }"
);

pub const FRAGMENT: &[u32] = shader!(
    frag,
    "layout(binding = 0) uniform sampler2D mosaic;
    layout(binding = 1) uniform sampler2DShadow shadows;
    layout(location = 0) in vec3 position;
    layout(location = 1) in vec3 unscaled_normal;
    layout(location = 2) in vec2 uv;
    layout(location = 3) flat in int object;
    layout(location = 0) out vec4 color;
    const vec3 NIGHT = vec3(0.004, 0.006, 0.016);

    float sunlight(vec3 normal) {
        vec3 place = seen_from_sun(position + 0.04 * normal);
        float lit = 0.0;
        for (int i = 0; i < 9; i++) {
            vec2 offset = vec2(i % 3 - 1, i / 3 - 1) / 700.0;
            lit += textureLod(shadows, vec3(place.xy * 0.5 + 0.5 + offset, place.z - 0.002), 0.0);
        }
        return lit / 9.0 * max(dot(normal, SUN), 0.0);
    }

    void main() {
        vec4 tile = texture(mosaic, uv);
        float grey = dot(tile.rgb, vec3(0.3, 0.5, 0.2));
        vec3 base = object == FLOOR ? vec3(0.07, 0.11, 0.22) * (0.3 + 0.5 * tile.a + 0.3 * grey)
            : object == KNOT ? tile.rgb
            : (object % 2 == 0 ? vec3(0.9, 0.2, 0.03) : vec3(0.9, 0.85, 0.75)) * (0.1 + 0.6 * tile.a + 0.4 * grey);

        vec3 normal = normalize(unscaled_normal), to_eye = normalize(EYE - position);
        float sun = sunlight(normal), gloss = object == FLOOR ? 0.0 : tile.a;
        float highlight = pow(max(dot(normal, normalize(SUN + to_eye)), 0.0), 70.0);
        float rim = pow(1.0 - clamp(dot(normal, to_eye), 0.0, 1.0), 4.0);
        vec3 ambient = mix(vec3(0.09, 0.08, 0.11), vec3(0.2, 0.27, 0.42), normal.y * 0.5 + 0.5);
        vec3 light = base * ambient + (base + 2.0 * gloss * highlight) * sun * vec3(2.1, 1.8, 1.45)
            + gloss * rim * vec3(0.06, 0.16, 0.35);
        light = mix(NIGHT, light, exp(-dot(position.xz, position.xz) / 42.0 * float(object == FLOOR)));
        color = vec4(pow(1.0 - exp(-light), vec3(1.0 / 2.2)), 1);
    }"
);

/// The colour that the floor fades into: the fragment shader's `NIGHT`, as it encodes it.
pub const BACKGROUND: [f32; 4] = [0.0812, 0.0976, 0.1521, 1.0];
