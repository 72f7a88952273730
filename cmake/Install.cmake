# What cmake --install and cpack deliver.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The programs keep the paths of the libraries that they were built with, which on a cluster lie
# outside the loader's.
set_target_properties(gwchi2 PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS gwchi2 DESTINATION bin COMPONENT main)
if(TARGET gwchi2-lal)
  install(TARGETS gwchi2-lal DESTINATION bin COMPONENT lal)
endif()

# The launcher finds the Python package through this layout, which is the checkout's.
install(PROGRAMS analysis/launcher.sh DESTINATION bin RENAME gwchi2-analysis COMPONENT main)
install(DIRECTORY analysis/gwchi2 DESTINATION share/gwchi2/analysis COMPONENT main
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY jobs DESTINATION share/gwchi2 COMPONENT main
        FILES_MATCHING PATTERN *.ini PATTERN *.sbatch PATTERN common.sh)
install(FILES README.md CITATION.cff TYPE DOC COMPONENT main)
install(DIRECTORY docs TYPE DOC COMPONENT main)

# The library is the layers that include/ needs, in one archive.
add_library(gwchi2_library STATIC $<TARGET_OBJECTS:gwchi2_core> $<TARGET_OBJECTS:gwchi2_numeric>
            $<TARGET_OBJECTS:gwchi2_space>)
add_dependencies(gwchi2_library gwchi2_space)
set_target_properties(gwchi2_library PROPERTIES OUTPUT_NAME gwchi2 EXPORT_NAME gwchi2
                      LINKER_LANGUAGE CXX)
target_compile_features(gwchi2_library INTERFACE cxx_std_20)
target_link_libraries(gwchi2_library INTERFACE Boost::headers PRIVATE fmt::fmt hwy::hwy MPI::MPI_CXX
                      $<INSTALL_INTERFACE:PkgConfig::GWCHI2_NUMERIC> Threads::Threads ${CMAKE_DL_LIBS})
install(TARGETS gwchi2_library EXPORT gwchi2 COMPONENT main
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/gwchi2 TYPE INCLUDE COMPONENT main)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/gwchi2)
write_basic_package_version_file(gwchi2-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT gwchi2 FILE gwchi2-targets.cmake NAMESPACE gwchi2:: DESTINATION ${package_folder}
        COMPONENT main)
install(FILES cmake/gwchi2-config.cmake ${PROJECT_BINARY_DIR}/gwchi2-config-version.cmake
        DESTINATION ${package_folder} COMPONENT main)

# One Debian package. Debian has no LALSimulation for it to depend on, so gwchi2-lal stays out.
set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL main)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gwchi2 maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "It runs signals and glitches through a matched-filter search, alone or\n"
    "under MPI, and ranks the tests at equal signal loss.")
list(JOIN CPACK_PACKAGE_DESCRIPTION "" CPACK_PACKAGE_DESCRIPTION)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin "python3 (>= 3.11)" python3-h5py
       python3-jinja2 python3-matplotlib python3-numpy python3-scipy)
# For programs that use the library.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS libboost-dev libfftw3-dev libfmt-dev libhwy-dev
       libopenmpi-dev libslepc-real-dev pkg-config)
include(CPack)
