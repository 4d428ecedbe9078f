# SPDX-License-Identifier: GPL-3.0-or-later
# The timed streams of a LimeSDR and a bladeRF. They need SoapySDR's headers.
pkg_check_modules(COOP_SOAPY IMPORTED_TARGET SoapySDR>=0.8)
if(NOT COOP_SOAPY_FOUND)
    message(STATUS "No timed bursts on a LimeSDR or a bladeRF: they need SoapySDR's headers")
    return()
endif()

file(GLOB soapy_sources CONFIGURE_DEPENDS lib/radio/soapy/*.cc)
pybind11_add_module(_soapy_streams NO_EXTRAS ${soapy_sources} python/coop/bindings/soapy/module.cc)
set_target_properties(_soapy_streams PROPERTIES UNITY_BUILD_MODE GROUP)
set_source_files_properties(${soapy_sources} PROPERTIES UNITY_GROUP soapy)
set_source_files_properties(python/coop/bindings/soapy/module.cc PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(_soapy_streams PRIVATE lib)
target_link_libraries(_soapy_streams PRIVATE
    coop-kernels gnuradio::gnuradio-runtime PkgConfig::COOP_SOAPY)
target_compile_definitions(_soapy_streams PRIVATE ${coop_pybind11_definitions})
# GCC 15 warns of a header that SoapySDR includes.
target_compile_options(_soapy_streams PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-cpp>)
install(TARGETS _soapy_streams DESTINATION ${python_dir}/gnuradio/coop/radios)
