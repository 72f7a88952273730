# What pip installs beside the Python package, which scikit-build-core copies itself.
set_target_properties(gwchi2 PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS gwchi2 DESTINATION ${SKBUILD_SCRIPTS_DIR})
if(TARGET gwchi2-lal)
  install(TARGETS gwchi2-lal DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()
install(DIRECTORY jobs DESTINATION ${SKBUILD_DATA_DIR}/share/gwchi2
        FILES_MATCHING PATTERN *.ini PATTERN *.sbatch)
install(FILES README.md CITATION.cff DESTINATION ${SKBUILD_DATA_DIR}/share/doc/gwchi2)
install(DIRECTORY docs DESTINATION ${SKBUILD_DATA_DIR}/share/doc/gwchi2)
