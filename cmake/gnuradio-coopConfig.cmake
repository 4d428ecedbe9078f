# SPDX-License-Identifier: GPL-3.0-or-later
# Defines gnuradio::coop-kernels and gnuradio::coop-blocks, which are static libraries.
include(CMakeFindDependencyMacro)
find_dependency(Gnuradio 3.10 COMPONENTS blocks fft fec)
find_dependency(PkgConfig)
pkg_check_modules(COOP_FFTW REQUIRED IMPORTED_TARGET fftw3f)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-coopTargets.cmake)
