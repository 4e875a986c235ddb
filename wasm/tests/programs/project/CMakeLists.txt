# A desktop project with the usual libraries. volk opens the loader, so nothing links it.
cmake_minimum_required(VERSION 3.21)
project(libraries C CXX)

find_package(Vulkan 1.4.341 REQUIRED)

add_executable(libraries main.cpp ${VOLK}/volk.c)
target_compile_features(libraries PRIVATE cxx_std_17)
target_include_directories(libraries SYSTEM PRIVATE ${VOLK} ${VMA})
target_link_libraries(libraries PRIVATE Vulkan::Headers ${CMAKE_DL_LIBS})

add_executable(tool tool.cpp)

if(WITH_SDL)
  find_package(SDL2 2.0.6 REQUIRED)
  add_executable(sdl2 ../sdl.c)
  target_link_libraries(sdl2 PRIVATE SDL2::SDL2main SDL2::SDL2 Vulkan::Vulkan)
endif()
