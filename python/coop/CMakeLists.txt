# SPDX-License-Identifier: GPL-3.0-or-later
# GNU Radio's own pybind11 must be the one used: another gives "unknown base type gr::block".
find_package(pybind11 REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE $<TARGET_NAME_IF_EXISTS:coop-blocks> coop-kernels)
# Glue code gains nothing from the optimiser but compile time.
target_compile_options(_native PRIVATE -O1)

if(SKBUILD)
    set(package_dir gnuradio/coop)
else()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/coop)
endif()
install(TARGETS _native DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
