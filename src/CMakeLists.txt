# One library for each layer, from all the sources in its folder. A layer links the one above it,
# and privately the packages that only it may use.
function(add_layer name above)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(gwchi2_${name} STATIC ${sources})
  target_link_libraries(gwchi2_${name} PUBLIC gwchi2_${above} PRIVATE ${ARGN})
endfunction()

add_library(gwchi2_base INTERFACE)
target_include_directories(gwchi2_base INTERFACE ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(gwchi2_base INTERFACE Boost::headers fmt::fmt Threads::Threads)

add_layer(core base)
add_layer(numeric core Eigen3::Eigen highway PkgConfig::FFTW PkgConfig::SLEPC MPI::MPI_CXX
          ${CMAKE_DL_LIBS})
add_layer(space numeric)
add_layer(model space highway lalsimulation)
add_layer(search model highway)
add_layer(chi2 search)
add_layer(campaign chi2)
add_layer(io campaign Boost::program_options HDF5::HDF5 MPI::MPI_CXX OpenSSL::Crypto ZLIB::ZLIB)
add_layer(parallel io MPI::MPI_CXX)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(gwchi2 ${app_sources})
target_link_libraries(gwchi2 PRIVATE gwchi2_parallel)
set_target_properties(gwchi2 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

target_include_directories(gwchi2_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})

set(version_file ${CMAKE_CURRENT_BINARY_DIR}/version.cpp)
add_custom_target(version BYPRODUCTS ${version_file} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
          -DOUTPUT=${version_file} -P ${PROJECT_SOURCE_DIR}/cmake/WriteVersion.cmake)
target_sources(gwchi2_core PRIVATE ${version_file})
add_dependencies(gwchi2_core version)

# The design curves' tables become initialiser lists.
file(GLOB curves space/curves/*.txt)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${curves})
foreach(curve IN LISTS curves)
  cmake_path(GET curve STEM stem)
  file(READ ${curve} table)
  string(REGEX REPLACE "[ \n]" ",\n" table "${table}")
  file(CONFIGURE OUTPUT tables/curves/${stem}.inc CONTENT "${table}")
endforeach()
target_include_directories(gwchi2_space SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/tables)

if(GWCHI2_LAL)
  set_source_files_properties(model/lal_waveform.cpp PROPERTIES
                              COMPILE_DEFINITIONS GWCHI2_LAL_LIBRARY="${LAL_LIBRARY}")
endif()
