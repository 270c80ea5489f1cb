add_library(interrupter MODULE ${CMAKE_CURRENT_LIST_DIR}/interrupter.c)
set_target_properties(interrupter PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
