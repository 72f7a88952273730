# Most of a file's compile time goes to its headers, so files are compiled in groups: one for the
# sources directly in `folder`, and one for each of its subfolders. Groups follow folders, not
# counts, so that a new file cannot make the private names of two other files collide.
function(compile_by_folder target folder)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${GWCHI2_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source NORMALIZE)
    file(RELATIVE_PATH relative ${folder} ${source})
    # A Highway kernel includes itself once for each instruction set, so it stays alone.
    file(STRINGS ${source} is_kernel REGEX "hwy/foreach_target.h")
    if(is_kernel OR relative MATCHES "^[.][.]/")
      continue()
    endif()
    set(group top)
    if(relative MATCHES "^([^/]+)/")
      set(group ${CMAKE_MATCH_1})
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
