# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS *.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
list(FILTER kernel_sources EXCLUDE REGEX "/lib/(blocks/[^/]*|virtual_radio/.*|radio/(soapy|hackrf)/.*)$")

add_library(coop-kernels STATIC ${kernel_sources})
foreach(source IN LISTS kernel_sources)
    file(RELATIVE_PATH name ${CMAKE_CURRENT_SOURCE_DIR} ${source})
    get_filename_component(folder ${name} DIRECTORY)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_target_properties(coop-kernels PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(coop-kernels
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> PRIVATE .)
target_compile_features(coop-kernels PUBLIC cxx_std_20)
target_link_libraries(coop-kernels PRIVATE
    gnuradio::gnuradio-fft gnuradio::gnuradio-fec PkgConfig::COOP_FFTW ${CMAKE_DL_LIBS}
    $<BUILD_INTERFACE:Eigen3::Eigen>)
# Loops must vectorise, sums included. NaN and infinity keep their meaning.
target_compile_options(coop-kernels PRIVATE
    -fno-math-errno -fno-trapping-math -fno-signed-zeros -fassociative-math
    -ffp-contract=fast -fopenmp-simd $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

if(block_sources)
    add_library(coop-blocks STATIC ${block_sources})
    target_include_directories(coop-blocks PRIVATE .)
    target_link_libraries(coop-blocks PUBLIC coop-kernels gnuradio::gnuradio-runtime)
endif()
