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

# SDL's packages come last, so a build of SDL that the project brings goes first.
list(APPEND CMAKE_FIND_ROOT_PATH "${VKWGPU_SDK}")
list(APPEND CMAKE_SYSTEM_PREFIX_PATH "${VKWGPU_SDK}")

# The options stand in vulkan.pc alone. They go to every target, since a program may reach Vulkan through volk or SDL
# and never name its library.
foreach(field Cflags Libs)
  file(STRINGS "${VKWGPU_SDK}/lib/pkgconfig/vulkan.pc" line REGEX "^${field}: ")
  string(REPLACE " " ";" VKWGPU_${field} "${line}")
  list(REMOVE_ITEM VKWGPU_${field} "${field}:" -lvulkan)
  string(REPLACE "\${prefix}" "${VKWGPU_SDK}" VKWGPU_${field} "${VKWGPU_${field}}")
endforeach()
if(CMAKE_EXE_LINKER_FLAGS MATCHES "STACK_SIZE|TOTAL_STACK")
  list(FILTER VKWGPU_Libs EXCLUDE REGEX "TOTAL_STACK")
endif()
add_compile_options(${VKWGPU_Cflags})
add_link_options(${VKWGPU_Libs})
# The library comes last. Ahead of volk, its functions would take the names that are volk's variables.
string(APPEND CMAKE_C_STANDARD_LIBRARIES " -lvulkan")
string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " -lvulkan")

set(VKWGPU_ASSETS "" CACHE STRING "Files and folders that the programs open: PATH, or PATH@NAME to give another name")
foreach(asset ${VKWGPU_ASSETS})
  string(REGEX MATCH "^[^@]*" VKWGPU_path "${asset}")
  string(REGEX MATCH "[^@]*$" VKWGPU_name "${asset}")
  get_filename_component(VKWGPU_path "${VKWGPU_path}" ABSOLUTE BASE_DIR "${CMAKE_SOURCE_DIR}")
  add_link_options("SHELL:--preload-file \"${VKWGPU_path}@${VKWGPU_name}\"")
endforeach()

option(VKWGPU_SDL3_GPU "Adds the Vulkan backend of SDL3's GPU API" OFF)
if(VKWGPU_SDL3_GPU)
  add_link_options("--use-port=${VKWGPU_SDK}/ports/sdl3_gpu.py")
endif()

# A page, beside the .js and .wasm files.
set(CMAKE_EXECUTABLE_SUFFIX .html)
