# applications/NAME.c defines NAME_application. The list of them all is made here.
file(GLOB tables CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/applications/*.c)
set(declarations "")
set(addresses "")
foreach(table ${tables})
    get_filename_component(name ${table} NAME_WE)
    string(APPEND declarations "extern const struct application ${name}_application;\n")
    string(APPEND addresses "&${name}_application, ")
endforeach()
file(GENERATE OUTPUT applications.c CONTENT "#include \"decoder/explain/application.h\"
${declarations}const struct application *const applications[] = {${addresses}NULL};\n")
target_sources(decoder PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/applications.c)
