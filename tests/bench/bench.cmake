add_executable(bench_repeat bench/repeat.c)
target_link_libraries(bench_repeat PRIVATE decoder)

# Only the benchmark's client links pcsc-lite, which a 32-bit build on a 64-bit system lacks.
find_library(PCSC_LIBRARY pcsclite)
if(PCSC_LIBRARY AND NOT CMAKE_C_FLAGS MATCHES -m32)
    add_executable(bench_client bench/client.c)
    target_link_libraries(bench_client PRIVATE decoder ${PCSC_LIBRARY})
endif()
