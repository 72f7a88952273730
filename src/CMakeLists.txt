# One library for each layer, from all the sources below its folder. A layer links the one above it,
# and privately the packages that only it may use.
function(add_layer name above)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX /model/lal/server.cpp$) # a program of its own
  add_library(gwchi2_${name} STATIC ${sources})
  target_link_libraries(gwchi2_${name} PUBLIC gwchi2_${above} PRIVATE ${ARGN})
  compile_by_folder(gwchi2_${name} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
endfunction()

add_library(gwchi2_base INTERFACE)
target_include_directories(gwchi2_base INTERFACE ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(gwchi2_base INTERFACE Boost::headers cereal::cereal fmt::fmt Threads::Threads)

add_layer(core base)
add_layer(numeric core Eigen3::Eigen highway PkgConfig::FFTW PkgConfig::SLEPC MPI::MPI_CXX
          ${CMAKE_DL_LIBS})
add_layer(space numeric)
add_layer(python space)
add_layer(model python highway)
add_layer(bank model)
add_layer(strain bank)
add_layer(search strain highway)
add_layer(chi2 search)
add_layer(ranking chi2 PkgConfig::MUPARSER)
add_layer(campaign ranking)
add_layer(studies campaign)
add_layer(io studies HDF5::HDF5 MPI::MPI_CXX OpenSSL::Crypto ZLIB::ZLIB pugixml::pugixml
          ICU::i18n ICU::uc PkgConfig::SODIUM ${CMAKE_DL_LIBS})
add_layer(parallel io MPI::MPI_CXX ${FFTW_MPI_LIBRARY} PkgConfig::FFTW)

file(GLOB_RECURSE app_sources CONFIGURE_DEPENDS app/*.cpp)
add_executable(gwchi2 ${app_sources})
compile_by_folder(gwchi2 ${CMAKE_CURRENT_SOURCE_DIR}/app)
target_link_libraries(gwchi2 PRIVATE gwchi2_parallel Boost::program_options)
set_target_properties(gwchi2 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Compiled alone: the families and the kinds, which all use the same private names, and the one file
# that may have flags of its own.
file(GLOB alone CONFIGURE_DEPENDS chi2/families/*.cpp campaign/population/kinds/*.cpp)
set_source_files_properties(${alone} io/input/frame_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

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

# The program that the user's Python runs becomes a zip archive in a string, so that it needs no
# install and always suits the build. The fixed date keeps the bytes the same from build to build.
set(worker ${CMAKE_CURRENT_SOURCE_DIR}/python/worker)
set(archive ${CMAKE_CURRENT_BINARY_DIR}/worker.zip)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${worker} ${worker}/*.py)
execute_process(COMMAND ${CMAKE_COMMAND} -E tar cf ${archive} --format=zip --mtime=2000-01-02 ${modules}
                WORKING_DIRECTORY ${worker} COMMAND_ERROR_IS_FATAL ANY)
list(TRANSFORM modules PREPEND ${worker}/)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})
file(SIZE ${archive} size)
file(READ ${archive} bytes HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes ${bytes})
file(CONFIGURE OUTPUT tables/python_worker.inc CONTENT "{\"${bytes}\", ${size}}\n")
target_include_directories(gwchi2_python SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/tables)

# The one program that links LALSimulation. gwchi2 starts it when a config asks for its waveforms.
if(GWCHI2_LAL)
  find_path(LAL_INCLUDE_DIR lal/LALSimInspiral.h HINTS ${GWCHI2_LAL}/include NO_CACHE REQUIRED)
  find_library(LAL_LIBRARY lal HINTS ${GWCHI2_LAL}/lib NO_CACHE REQUIRED)
  find_library(LALSIMULATION_LIBRARY lalsimulation HINTS ${GWCHI2_LAL}/lib NO_CACHE REQUIRED)
  add_executable(gwchi2-lal model/lal/server.cpp)
  target_include_directories(gwchi2-lal PRIVATE ${PROJECT_SOURCE_DIR}/include .)
  target_include_directories(gwchi2-lal SYSTEM PRIVATE ${LAL_INCLUDE_DIR})
  target_link_libraries(gwchi2-lal PRIVATE Boost::headers cereal::cereal
                        ${LALSIMULATION_LIBRARY} ${LAL_LIBRARY})
  set_target_properties(gwchi2-lal PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                        INSTALL_RPATH_USE_LINK_PATH ON)
endif()

if(GWCHI2_FRAMEL)
  find_path(FRAMEL_INCLUDE_DIR FrameL.h HINTS ${GWCHI2_FRAMEL}/include NO_CACHE REQUIRED)
  find_library(FRAMEL_LIBRARY framel HINTS ${GWCHI2_FRAMEL}/lib NO_CACHE REQUIRED)
  set_source_files_properties(io/input/frame_file.cpp PROPERTIES
                              COMPILE_OPTIONS "-idirafter${FRAMEL_INCLUDE_DIR}"
                              COMPILE_DEFINITIONS GWCHI2_FRAMEL_LIBRARY="${FRAMEL_LIBRARY}")
endif()
