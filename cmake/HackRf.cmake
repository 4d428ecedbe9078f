# SPDX-License-Identifier: GPL-3.0-or-later
# A HackRF's trigger. It needs libhackrf 2022.09.1, which calls itself 0.7.
# No imported target: Debian's names a folder of libusb's that need not exist.
pkg_check_modules(COOP_HACKRF libhackrf>=0.7)
if(NOT COOP_HACKRF_FOUND)
    message(STATUS "No trigger for HackRFs: it needs the headers of libhackrf 2022.09.1 or later")
    return()
endif()

pybind11_add_module(_hackrf NO_EXTRAS lib/radio/hackrf/port.cc python/coop/bindings/hackrf/module.cc)
set_target_properties(_hackrf PROPERTIES UNITY_BUILD OFF)
set_source_files_properties(python/coop/bindings/hackrf/module.cc PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(_hackrf PRIVATE include lib)
target_include_directories(_hackrf SYSTEM PRIVATE ${COOP_HACKRF_INCLUDE_DIRS})
target_link_libraries(_hackrf PRIVATE
    gnuradio::gnuradio-runtime ${COOP_HACKRF_LINK_LIBRARIES} ${CMAKE_DL_LIBS})
target_compile_definitions(_hackrf PRIVATE ${coop_pybind11_definitions})
target_compile_options(_hackrf PRIVATE -fno-trapping-math)
install(TARGETS _hackrf DESTINATION ${python_dir}/gnuradio/coop/radios)
