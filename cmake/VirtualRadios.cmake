# SPDX-License-Identifier: GPL-3.0-or-later
# The virtual radios of a rehearsal. They need SoapySDR's headers, and Linux.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    pkg_check_modules(COOP_SOAPY IMPORTED_TARGET SoapySDR>=0.8)
endif()
if(NOT COOP_SOAPY_FOUND OR NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
    message(STATUS "No virtual radios: they need Linux and SoapySDR's headers")
    return()
endif()

file(GLOB_RECURSE virtual_radio_sources CONFIGURE_DEPENDS lib/virtual_radio/*.cc)
set(virtual_hackrf_sources ${virtual_radio_sources})
list(FILTER virtual_hackrf_sources INCLUDE REGEX "/lib/virtual_radio/libhackrf/")
list(REMOVE_ITEM virtual_radio_sources ${virtual_hackrf_sources})
set_source_files_properties(${virtual_radio_sources} PROPERTIES UNITY_GROUP virtual_radio)
set_source_files_properties(${virtual_hackrf_sources} PROPERTIES UNITY_GROUP virtual_hackrf)

add_library(coop-virtual-radios OBJECT ${virtual_radio_sources})
set_target_properties(coop-virtual-radios PROPERTIES
    UNITY_BUILD_MODE GROUP CXX_VISIBILITY_PRESET hidden)
target_include_directories(coop-virtual-radios PUBLIC lib)
target_link_libraries(coop-virtual-radios PUBLIC coop-kernels PkgConfig::COOP_SOAPY)
# GCC 15 warns of a header that SoapySDR includes.
target_compile_options(coop-virtual-radios PUBLIC
    -fno-math-errno -fno-trapping-math -ffp-contract=fast $<$<CXX_COMPILER_ID:GNU>:-Wno-cpp>)

pybind11_add_module(_virtual_devices NO_EXTRAS python/coop/bindings/virtual_radio/module.cc)
set_target_properties(_virtual_devices PROPERTIES UNITY_BUILD OFF)
set_source_files_properties(python/coop/bindings/virtual_radio/module.cc
    PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(_virtual_devices PRIVATE coop-virtual-radios)
target_compile_definitions(_virtual_devices PRIVATE ${coop_pybind11_definitions})
install(TARGETS _virtual_devices DESTINATION ${python_dir}/gnuradio/coop/radios)

if(NOT COOP_HACKRF_FOUND)
    return()
endif()
# The module is also our own virtual libhackrf. Other programs preload the same code without Python.
target_sources(coop-virtual-radios PRIVATE ${virtual_hackrf_sources})
target_include_directories(coop-virtual-radios SYSTEM PRIVATE ${COOP_HACKRF_INCLUDE_DIRS})
target_compile_definitions(_virtual_devices PRIVATE COOP_VIRTUAL_LIBHACKRF)
add_library(virtual-hackrf MODULE)
target_link_libraries(virtual-hackrf PRIVATE coop-virtual-radios)
target_link_options(virtual-hackrf PRIVATE LINKER:--exclude-libs,ALL)
install(TARGETS virtual-hackrf DESTINATION ${python_dir}/gnuradio/coop/radios)
