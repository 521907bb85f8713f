# matchlift_source_hash(TARGET PATTERN...) gives a target matchlift::source_hash(), which changes whenever a file
# that a pattern matches does.
if(CMAKE_SCRIPT_MODE_FILE)
  set(hashes "")
  foreach(path IN LISTS FILES)
    file(SHA256 ${path} hash)
    string(APPEND hashes ${hash})
  endforeach()
  string(SHA256 hash "${hashes}")
  string(SUBSTRING ${hash} 0 16 hash)
  file(WRITE ${OUTPUT} "#include <string_view>
namespace matchlift { std::string_view source_hash() { return \"${hash}\"; } }
")
  return()
endif()

function(matchlift_source_hash target)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  set(output ${CMAKE_CURRENT_BINARY_DIR}/source_hash.cpp)
  add_custom_command(OUTPUT ${output} DEPENDS ${files} VERBATIM
    COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=${output} -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
  target_sources(${target} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
