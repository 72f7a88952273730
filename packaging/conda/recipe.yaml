# rattler-build build --recipe packaging/conda
context:
  version: 0.1.0

package:
  name: gwchi2
  version: ${{ version }}

source:
  git: ../..

build:
  string: mpi_${{ mpi }}_py${{ python | version_to_buildstring }}h${{ hash }}_0
  skip: not linux
  script: python -m pip install . --no-deps --no-build-isolation --verbose

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.25
    - git
    - ninja
    - pkg-config
  host:
    - ${{ mpi }}
    - fftw * mpi_${{ mpi }}_*
    - hdf5 * mpi_${{ mpi }}_*
    - petsc * real_*
    - slepc * real_*
    - cereal
    - eigen
    - fmt
    - icu
    - libboost-devel
    - libframel
    - libhwy
    - liblal
    - liblalsimulation
    - libsodium
    - muparser
    - openssl
    - pugixml
    - zlib
    - python
    - pip
    - scikit-build-core >=0.10
  run:
    - ${{ mpi }}
    - libframel
    - python
    - h5py >=3.7
    - jinja2 >=3.1
    - matplotlib-base >=3.6
    - numpy >=1.24
    - scipy >=1.10

tests:
  - script:
      - gwchi2 run $PREFIX/share/gwchi2/jobs/heavy.ini --output heavy.h5
      - gwchi2-analysis report heavy.h5 --output report

about:
  summary: Ranks the chi-squared tests of gravitational-wave searches by sensitive volume
