# SPDX-License-Identifier: GPL-3.0-or-later
# Built only on request: each source begins with its command.
set(CMAKE_UNITY_BUILD OFF)
add_executable(ldpc-bench ldpc_decoder.cc)
target_include_directories(ldpc-bench PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(ldpc-bench PRIVATE coop-kernels gnuradio::gnuradio-fec)

add_executable(vector-bench vector_loops.cc)
target_include_directories(vector-bench PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(vector-bench PRIVATE coop-kernels Volk::volk)
