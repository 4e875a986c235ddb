layout(push_constant) uniform Cameras { mat4 eye, light; };
layout(binding = 0) uniform Object { vec3 centre, size, color; };
