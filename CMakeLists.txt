cmake_minimum_required(VERSION 3.25)
project(gwchi2 VERSION 0.1.0 DESCRIPTION "Ranks the chi-squared tests of gravitational-wave searches"
        LANGUAGES C CXX) # FindHDF5 needs C

option(GWCHI2_TESTS "Build the tests and benchmarks" OFF)
option(GWCHI2_FUZZ "With the tests, build the fuzzer, which needs Clang" OFF)
option(GWCHI2_UNITY "Compile the files of each folder as one, which is faster" ON)
option(GWCHI2_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${GWCHI2_WERROR})

add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -fno-math-errno)
# Complex products need no recovery from infinities, which costs a library call.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)

# GCC 12 warns falsely on adding to a std::string (its bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# Clang warns on what libstdc++ 12's own stable_sort calls.
add_compile_options($<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)

include(cmake/Dependencies.cmake)
include(cmake/Unity.cmake)
add_subdirectory(src)
if(SKBUILD)
  include(cmake/Wheel.cmake)
else()
  include(cmake/Install.cmake)
endif()

if(GWCHI2_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
