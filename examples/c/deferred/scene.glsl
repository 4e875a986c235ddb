const int SIDE = 7, LIGHTS = 12;

struct Light { vec3 position, color; };

layout(push_constant) uniform Camera { mat4 matrix; vec3 eye; };
layout(binding = 0) uniform Lights { Light lights[LIGHTS]; };
