# A conda environment's compiler goes with that environment's libraries, and not with the system's.
set(conda_prefix "$ENV{CONDA_PREFIX}")
cmake_path(IS_PREFIX conda_prefix "${CMAKE_CXX_COMPILER}" compiler_is_inside)
if(conda_prefix AND compiler_is_inside)
  list(APPEND CMAKE_PREFIX_PATH "${conda_prefix}")
endif()

# An optional package's prefix: by default the first of the other arguments that has its header.
function(optional_prefix variable header help)
  find_path(found include/${header} PATHS ${ARGN} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH NO_CACHE)
  if(NOT found)
    set(found "")
  endif()
  set(${variable} "${found}" CACHE PATH "${help}")
endfunction()
optional_prefix(GWCHI2_LAL lal/LALSimInspiral.h "The prefix of LALSimulation, to offer its waveforms"
                ${CMAKE_PREFIX_PATH} ENV CMAKE_PREFIX_PATH)
optional_prefix(GWCHI2_FRAMEL FrameL.h "The prefix of libframel, to read GWF files"
                ${CMAKE_PREFIX_PATH} ENV CMAKE_PREFIX_PATH ${conda_prefix} /usr /usr/local)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "This HDF5 is serial, and gwchi2 needs the MPI build. Install "
                      "libhdf5-openmpi-dev, or set HDF5_ROOT to a parallel one.")
endif()

find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options)
find_package(cereal 1.3 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE) # asking for 3.4 or later would refuse 5
find_package(fmt 9 REQUIRED)
find_package(hwy REQUIRED)
find_package(ICU REQUIRED COMPONENTS i18n uc)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(pugixml REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)

find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f fftw3)
find_library(FFTW_MPI_LIBRARY fftw3_mpi HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser>=2.3)
pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(SLEPC REQUIRED IMPORTED_TARGET SLEPc PETSc)

# The same instruction sets with every version of Highway. The kernels gain nothing from the kinds of
# AVX-512, and they keep vectors in structs, which rules out targets whose vectors have no fixed size.
add_library(highway INTERFACE)
target_link_libraries(highway INTERFACE hwy::hwy)
target_compile_definitions(highway INTERFACE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|HWY_NEON|HWY_EMU128|HWY_SCALAR))")
