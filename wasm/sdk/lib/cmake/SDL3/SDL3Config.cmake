# Emscripten's port. It installs a package of its own, but only once something has been built with it.
set(SDL3_LIBRARIES SDL3::SDL3)
include("${CMAKE_CURRENT_LIST_DIR}/../port.cmake")
vkwgpu_import_port(-sUSE_SDL=3 SDL3::SDL3 SDL3::SDL3-static SDL3::Headers)
