# GLFW is part of Emscripten, but for the functions in libvulkan.a.
if(NOT TARGET glfw)
  add_library(glfw INTERFACE IMPORTED)
  set_target_properties(glfw PROPERTIES INTERFACE_LINK_LIBRARIES "${Vulkan_LIBRARY}")
endif()
