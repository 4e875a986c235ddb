# SDL2 for the gallery, from its source in SDL2_SOURCE. Debian's Emscripten cannot build ports, since its cache is
# read-only. SDL's own CMake project would spend minutes on finding out what SDL_config_emscripten.h already says.

set(folders
  . atomic audio cpuinfo dynapi events file haptic hidapi joystick locale misc power render sensor stdlib thread timer
  video audio/disk audio/dummy haptic/dummy loadso/dlopen render/opengles2 render/software sensor/dummy thread/generic
  timer/unix video/dummy video/yuv2rgb)
list(TRANSFORM folders REPLACE ".+" "${SDL2_SOURCE}/src/\\0/*.c")
file(GLOB sources ${folders} ${SDL2_SOURCE}/src/*/emscripten/*.c)

add_library(SDL2 STATIC ${sources})
target_include_directories(SDL2 SYSTEM BEFORE PUBLIC ${SDL2_SOURCE}/include)
# Without this, Emscripten 3.1.6 puts its own SDL 1 first.
target_compile_options(SDL2 PUBLIC -sUSE_SDL=0 PRIVATE -w)
if(EMSCRIPTEN_VERSION VERSION_LESS 3.1.23)
  # These versions lack the macro, and link what it would name without being asked.
  target_compile_options(SDL2 PRIVATE "-DEM_JS_DEPS(...)=")
endif()
target_link_options(SDL2 PUBLIC -sUSE_SDL=0)
add_library(SDL2::SDL2 ALIAS SDL2)
