# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
# Some blocks and kernels have the same name, so their bindings are compiled apart.
set_source_files_properties(${binding_sources} PROPERTIES UNITY_GROUP kernels)
set_source_files_properties(bindings/blocks.cc bindings/cleaner.cc bindings/frame_tally.cc
    bindings/hierarchy.cc bindings/link_blocks.cc bindings/radios.cc PROPERTIES UNITY_GROUP blocks)
set_target_properties(_native PROPERTIES UNITY_BUILD_MODE GROUP)
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE $<TARGET_NAME_IF_EXISTS:coop-blocks> coop-kernels)
target_compile_definitions(_native PRIVATE ${coop_pybind11_definitions})
# Glue code gains nothing from the optimiser but compile time.
target_compile_options(_native PRIVATE -O1)

set(package_dir ${python_dir}/gnuradio/coop)
install(TARGETS _native DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)

configure_file(${PROJECT_SOURCE_DIR}/cmake/built_with.py.in built_with.py @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/built_with.py DESTINATION ${package_dir}/_install)
install(FILES ../_gr_coop.py DESTINATION ${python_dir})

# pip writes the command itself, from pyproject.toml.
if(NOT SKBUILD)
    set(COOP_COMMAND_PYTHON ${PYTHON_EXECUTABLE} CACHE FILEPATH "The Python that runs gr_coop")
    configure_file(${PROJECT_SOURCE_DIR}/cmake/gr_coop.in gr_coop @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_coop DESTINATION bin)
endif()
