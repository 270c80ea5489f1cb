file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(trace STATIC ${sources})
target_link_libraries(trace PUBLIC ZLIB::ZLIB Threads::Threads)
