# SPDX-License-Identifier: GPL-3.0-or-later
# Built only on request: see scripts/sanitize and scripts/fuzz.
set(CMAKE_UNITY_BUILD OFF)
add_library(coop-test-support STATIC fuzz_frames.cc fuzz_receivers.cc rig.cc)
target_include_directories(coop-test-support PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(coop-test-support PUBLIC coop-kernels)

find_package(Boost COMPONENTS unit_test_framework)
if(Boost_FOUND)
    add_executable(coop-tests
        test_allocations.cc test_assembler.cc test_kernels.cc test_ordered_pool.cc)
    target_include_directories(coop-tests PRIVATE ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(coop-tests PRIVATE coop-test-support Boost::unit_test_framework)
    if(NOT COOP_SANITIZE MATCHES "address|thread")
        # The allocation test needs a sanitizer's hooks, and this one needs no instrumented code.
        target_link_options(coop-tests PRIVATE -fsanitize=leak)
    endif()
endif()

if(COOP_SANITIZE MATCHES fuzzer)
    foreach(part frames receivers)
        add_executable(fuzz-${part} fuzz_main.cc)
        target_compile_definitions(fuzz-${part} PRIVATE FUZZ_TARGET=fuzz_${part})
        target_link_libraries(fuzz-${part} PRIVATE coop-test-support)
        target_link_options(fuzz-${part} PRIVATE -fsanitize=fuzzer)
    endforeach()
endif()
