# Defines targets that stand for the Emscripten port that `option` selects.
function(vkwgpu_import_port option)
  foreach(name ${ARGN})
    if(NOT TARGET ${name})
      add_library(${name} INTERFACE IMPORTED)
      set_target_properties(${name} PROPERTIES INTERFACE_COMPILE_OPTIONS ${option} INTERFACE_LINK_OPTIONS ${option})
    endif()
  endforeach()
endfunction()
