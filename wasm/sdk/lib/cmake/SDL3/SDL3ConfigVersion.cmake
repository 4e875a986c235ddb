# Which SDL3 this is depends on Emscripten's version. A function that it lacks fails to compile.
set(PACKAGE_VERSION 3)
set(PACKAGE_VERSION_COMPATIBLE TRUE)
