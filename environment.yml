# conda env create -f environment.yml && conda activate gr-coop && scripts/demo
name: gr-coop
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio=3.10
  - qwt=6.3.0=*_0  # later builds are for Qt 6, with which GNU Radio's Qt 5 sinks abort
  # scripts/setup adds the rest to any environment that has GNU Radio.
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - ccache
  - pybind11
  - eigen
  - libboost-devel
  - soapysdr
  - scipy
  - matplotlib-base
  - tqdm
  - cloudpickle
  - joblib
  - pip
  - pip:
      - sigmf
      - zfec
