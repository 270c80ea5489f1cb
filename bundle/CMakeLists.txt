file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(bundle STATIC ${sources})
target_link_libraries(bundle PUBLIC shim_host trace)

install(DIRECTORY templates DESTINATION ${CMAKE_INSTALL_DATADIR}/ifdtrace)
