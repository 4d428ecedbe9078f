# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-coop VERSION 0.1.0 LANGUAGES C CXX
    DESCRIPTION "Cooperative relay networks for GNU Radio")

option(COOP_PYTHON "Build the Python package and the gr_coop command" ON)
option(COOP_WERROR "Treat compiler warnings as errors" OFF)
option(CMAKE_UNITY_BUILD "Compile a folder's sources together: twice as fast, in more memory" ON)
set(COOP_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
endif()

include(GNUInstallDirs)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)
# Eigen 5 refuses a request for 3.4, and Eigen 3.4 one for a range that includes 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, not ${Eigen3_VERSION} (${Eigen3_DIR})")
endif()
find_package(PkgConfig REQUIRED)
pkg_check_modules(COOP_FFTW REQUIRED IMPORTED_TARGET fftw3f)
if(COOP_PYTHON)
    include(cmake/MatchGnuradio.cmake)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${COOP_WERROR}>:-Werror>)
if(NOT APPLE)
    # Without it, position-independent ELF code inlines no function that has external linkage.
    add_compile_options(-fno-semantic-interposition)
endif()
add_compile_options($<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-unknown-pragmas>) # GCC's ivdep

if(COOP_SANITIZE)
    add_compile_options(-fsanitize=${COOP_SANITIZE} -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${COOP_SANITIZE})
endif()

find_program(CCACHE ccache)
if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER
        ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()

# A wheel keeps its modules and its data apart; pip joins them under one prefix again.
if(SKBUILD)
    set(python_dir .)
    set(data_dir ${SKBUILD_DATA_DIR}/share/gnuradio)
else()
    set(python_dir ${GR_PYTHON_DIR})
    set(data_dir share/gnuradio)
endif()

add_subdirectory(lib)
if(COOP_PYTHON)
    add_subdirectory(python/coop)
    include(cmake/HackRf.cmake)
    include(cmake/VirtualRadios.cmake)
    include(cmake/SoapyStreams.cmake)
endif()

file(GLOB grc_definitions CONFIGURE_DEPENDS grc/*.yml)
install(FILES ${grc_definitions} DESTINATION ${data_dir}/grc/blocks)
if(EXISTS ${PROJECT_SOURCE_DIR}/examples)
    install(DIRECTORY examples/ DESTINATION ${data_dir}/examples/coop
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
endif()

if(NOT SKBUILD)
    add_subdirectory(bench EXCLUDE_FROM_ALL)
    add_subdirectory(tests/cpp EXCLUDE_FROM_ALL)
    include(cmake/Export.cmake)
    include(cmake/Deb.cmake)
    add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
endif()
