# Everything that builds, runs and tests gwchi2, from conda-forge. docs/install.md has the commands.
name: gwchi2
channels:
  - conda-forge
dependencies:
  # To build.
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake>=3.25
  - git
  - ninja
  - pip
  - pkg-config
  - scikit-build-core>=0.10
  # MPI, and the libraries that use it.
  - mpich
  - fftw=*=mpi_mpich_*
  - hdf5=*=mpi_mpich_*
  - petsc=*=real_*
  - slepc=*=real_*
  # The other libraries.
  - cereal
  - eigen
  - fmt
  - icu
  - libboost-devel
  - libhwy
  - libsodium
  - muparser
  - openssl
  - pugixml
  - zlib
  # Optional: GWF files, and LALSimulation's waveforms.
  - libframel
  - liblalsimulation
  # The Python package's.
  - python>=3.11
  - h5py
  - jinja2
  - matplotlib-base
  - numpy
  - scipy
  # The tests'.
  - benchmark
  - gmock
  - gtest
  - rapidcheck
  - ipykernel
  - make
  - nbclient
  - pandas
  - pytest
  - pytest-xdist
  - setuptools
