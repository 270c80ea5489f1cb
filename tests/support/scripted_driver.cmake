# Builds tests/libscripted-NAME.so.
function(add_scripted_driver name)
    add_library(scripted-${name} MODULE support/scripted_driver.c)
    target_compile_definitions(scripted-${name} PRIVATE ${ARGN})
    add_dependencies(test_support scripted-${name})
endfunction()

add_scripted_driver(v3 SCRIPTED_VERSION=3)
add_scripted_driver(v2 SCRIPTED_VERSION=2)
add_scripted_driver(sealed SCRIPTED_VERSION=3)
add_scripted_driver(minimal SCRIPTED_VERSION=3 SCRIPTED_NO_PROTOCOL SCRIPTED_SILENT)
add_scripted_driver(incomplete SCRIPTED_VERSION=3 SCRIPTED_NO_POWER)
# Its relocations are read-only once it is loaded.
target_link_options(scripted-sealed PRIVATE LINKER:-z,now)

# Unit tests stand in for pcscd: see unit/support/shim_fixture.h.
add_dependencies(test_support ifdtrace-v2 ifdtrace-v3)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/host.exports
     "{ log_msg; log_xxd; clock_gettime; scripted_driver_script; };\n")
target_link_options(test_support INTERFACE LINKER:--dynamic-list=${CMAKE_CURRENT_BINARY_DIR}/host.exports)

add_executable(open_missing support/open_missing.c)
target_link_libraries(open_missing PRIVATE shim_host)
set_target_properties(open_missing PROPERTIES ENABLE_EXPORTS ON)
