# Run at each build, with SOURCE_DIR, VERSION and OUTPUT set. The output changes only with the commit.
execute_process(COMMAND git --git-dir "${SOURCE_DIR}/.git" describe --always --dirty --abbrev=12
                WORKING_DIRECTORY "${SOURCE_DIR}"
                OUTPUT_VARIABLE COMMIT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT COMMIT)
  set(COMMIT unknown)
endif()
configure_file("${SOURCE_DIR}/src/core/version.cpp.in" "${OUTPUT}" @ONLY)
