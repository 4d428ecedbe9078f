# SPDX-License-Identifier: GPL-3.0-or-later
# The virtual radios of a rehearsal. They need SoapySDR's headers, and Linux.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    pkg_check_modules(COOP_SOAPY IMPORTED_TARGET SoapySDR>=0.8)
endif()
if(NOT COOP_SOAPY_FOUND)
    message(STATUS "No virtual radios: they need Linux and SoapySDR's headers")
    return()
endif()

file(GLOB_RECURSE virtual_radio_sources CONFIGURE_DEPENDS lib/virtual_radio/*.cc)
pybind11_add_module(_virtual_devices NO_EXTRAS
    ${virtual_radio_sources} python/coop/bindings/virtual_radio/module.cc)
set_target_properties(_virtual_devices PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${virtual_radio_sources} PROPERTIES UNITY_GROUP virtual_radio)
set_source_files_properties(python/coop/bindings/virtual_radio/module.cc
    PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(_virtual_devices PRIVATE lib)
target_link_libraries(_virtual_devices PRIVATE coop-kernels PkgConfig::COOP_SOAPY)
target_compile_definitions(_virtual_devices PRIVATE ${coop_pybind11_definitions})
# GCC 15 warns of a header that SoapySDR includes.
target_compile_options(_virtual_devices PRIVATE
    -fno-math-errno -fno-trapping-math -ffp-contract=fast $<$<CXX_COMPILER_ID:GNU>:-Wno-cpp>)
install(TARGETS _virtual_devices DESTINATION ${python_dir}/gnuradio/coop/radios)
