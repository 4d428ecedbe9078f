# SPDX-License-Identifier: GPL-3.0-or-later
# What a separate C++ program needs for find_package(gnuradio-coop).
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-coop)
foreach(library coop-kernels coop-blocks)
    if(TARGET ${library})
        install(TARGETS ${library} EXPORT coop INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    endif()
endforeach()
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT coop NAMESPACE gnuradio:: FILE gnuradio-coopTargets.cmake DESTINATION ${config_dir})

write_basic_package_version_file(gnuradio-coopConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-coopConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-coopConfigVersion.cmake
    DESTINATION ${config_dir})
