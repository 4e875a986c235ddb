# Builds an unchanged Vulkan project for the web:
#
#   emcmake cmake -B build -DCMAKE_PROJECT_INCLUDE=/path/to/web-sdk/lib/cmake/vkwgpu.cmake

include_guard(GLOBAL)

if(NOT EMSCRIPTEN)
  message(FATAL_ERROR "vkwgpu's web SDK is for Emscripten: configure with `emcmake cmake`")
endif()

get_filename_component(VKWGPU_SDK "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)

# CMake's FindVulkan, and the copies of it that projects carry, look no further once these are set.
set(Vulkan_INCLUDE_DIR "${VKWGPU_SDK}/include" CACHE PATH "Vulkan's headers" FORCE)
set(Vulkan_LIBRARY "${VKWGPU_SDK}/lib/libvulkan.a" CACHE FILEPATH "The Vulkan library" FORCE)
set(glfw3_DIR "${VKWGPU_SDK}/lib/cmake/glfw3" CACHE PATH "GLFW's package" FORCE)
set(ENV{PKG_CONFIG_PATH} "${VKWGPU_SDK}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")

# The options stand in vulkan.pc alone. They go to every target, since projects also link ${Vulkan_LIBRARIES}.
foreach(field Cflags Libs)
  file(STRINGS "${VKWGPU_SDK}/lib/pkgconfig/vulkan.pc" line REGEX "^${field}: ")
  string(REPLACE " " ";" VKWGPU_${field} "${line}")
  list(REMOVE_ITEM VKWGPU_${field} "${field}:" -lvulkan)
  string(REPLACE "\${prefix}" "${VKWGPU_SDK}" VKWGPU_${field} "${VKWGPU_${field}}")
endforeach()
add_compile_options(${VKWGPU_Cflags})
add_link_options(${VKWGPU_Libs})

# A page, beside the .js and .wasm files.
set(CMAKE_EXECUTABLE_SUFFIX .html)
