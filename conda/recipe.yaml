# rattler-build build --recipe conda/recipe.yaml --channel conda-forge --output-dir dist/conda
package:
  name: gr-coop
  version: "0.1.0"

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    - cmake -S . -B build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX"
      -DCMAKE_PREFIX_PATH="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib
    - cmake --build build --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$CPU_COUNT}"
    - cmake --install build

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ccache
    - cmake
    - ninja
    - pkg-config
  host:
    - eigen
    - fftw
    - fmt
    - gmp
    - gnuradio-core 3.10.*
    - libboost-devel
    # For a HackRF's trigger. Some mirrors of conda-forge lack it.
    - if: env.exists("COOP_HACKRF")
      then: libhackrf
    - numpy
    - pybind11
    - pybind11-abi
    - python
    - soapysdr
    - spdlog
    - volk
  # zfec and sigmf come from pip, and `gr_coop doctor` asks for them.
  run:
    - ${{ pin_compatible('gnuradio-core', lower_bound='x.x.x', upper_bound='x.x.x') }}
    - cloudpickle
    - joblib
    - matplotlib-base
    - numpy
    - python
    - scipy
    - soapysdr
    - tomli
    - tqdm

tests:
  - script:
      - gr_coop doctor
      - gr_coop sweep ber --snr 20 --frames 10

about:
  license: GPL-3.0-or-later
  license_file: LICENSE
  summary: Cooperative relay networks for GNU Radio
