# Emscripten's port. It installs a package of its own, but only once something has been built with it.
set(SDL2_INCLUDE_DIRS "${EMSCRIPTEN_SYSROOT}/include/SDL2")
set(SDL2_LIBRARIES SDL2::SDL2)
include("${CMAKE_CURRENT_LIST_DIR}/../port.cmake")
vkwgpu_import_port(-sUSE_SDL=2 SDL2::SDL2 SDL2::SDL2-static SDL2::SDL2main)
