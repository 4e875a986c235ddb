# An ordinary desktop project: nothing in it knows of the web. docs/porting.md says how it gets there.
cmake_minimum_required(VERSION 3.21)
project(vkwgpu-examples C CXX)

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)

find_package(Vulkan REQUIRED)
find_package(glfw3 REQUIRED)
find_package(SDL2 REQUIRED)

add_library(demo OBJECT common/device.c common/frame.c common/mesh.c common/pipeline.c common/resources.c)
target_include_directories(demo PUBLIC common)
target_link_libraries(demo PUBLIC Vulkan::Vulkan m)

add_library(glfw_window OBJECT common/glfw.c)
target_link_libraries(glfw_window PUBLIC Vulkan::Vulkan glfw)

# Each shader NAME.STAGE in the example's folder becomes a header NAME.STAGE.h with an array NAME_STAGE.
function(add_example name source)
  add_executable(${name} ${name}/${source})
  target_link_libraries(${name} PRIVATE ${ARGN})
  set(generated ${CMAKE_CURRENT_BINARY_DIR}/${name}-shaders)
  file(MAKE_DIRECTORY ${generated})
  target_include_directories(${name} PRIVATE ${generated})
  file(GLOB shaders CONFIGURE_DEPENDS ${name}/*.vert ${name}/*.tesc ${name}/*.tese ${name}/*.frag ${name}/*.comp)
  foreach(shader ${shaders})
    get_filename_component(file ${shader} NAME)
    string(MAKE_C_IDENTIFIER ${file} array)
    add_custom_command(
      OUTPUT ${generated}/${file}.h
      COMMAND Vulkan::glslangValidator --quiet -V --vn ${array} -o ${generated}/${file}.h ${shader}
      DEPENDS ${shader})
    target_sources(${name} PRIVATE ${generated}/${file}.h)
  endforeach()
endfunction()

add_example(triangle main.c demo glfw_window)
add_example(shadows main.c demo glfw_window)
add_example(deferred main.c demo glfw_window)
add_example(particles main.c demo glfw_window)
add_example(materials main.c demo glfw_window)
add_example(pulling main.c demo glfw_window)
add_example(terrain main.c demo glfw_window)
add_example(ripples main.c demo SDL2::SDL2)
add_example(julia main.cpp Vulkan::Vulkan glfw ${CMAKE_DL_LIBS})
