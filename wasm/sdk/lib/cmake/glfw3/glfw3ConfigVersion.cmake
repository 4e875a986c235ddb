# Which GLFW 3 this is depends on Emscripten's version. A function that it lacks fails to compile.
set(PACKAGE_VERSION 3)
if(NOT PACKAGE_FIND_VERSION OR PACKAGE_FIND_VERSION_MAJOR EQUAL 3)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
