# matchlift_embed(TARGET NAME FILE...) builds text files into a target, for NAME() of NAME.h to return by name.
# A file is named by its path from the calling folder if it is below that, and else from the project's.
if(CMAKE_SCRIPT_MODE_FILE)
  set(entries "")
  foreach(path IN LISTS FILES)
    file(READ ${path} text)
    cmake_path(IS_PREFIX BASE "${path}" is_below)
    if(is_below)
      cmake_path(RELATIVE_PATH path BASE_DIRECTORY "${BASE}" OUTPUT_VARIABLE name)
    else()
      file(RELATIVE_PATH name "${CMAKE_CURRENT_LIST_DIR}/.." "${path}")
    endif()
    string(APPEND entries "      {\"${name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(WRITE ${OUTPUT} "#include \"${NAME}.h\"

const std::map<std::string_view, std::string_view>& matchlift::${NAME}() {
  static const std::map<std::string_view, std::string_view> files = {
${entries}  };
  return files;
}
")
  return()
endif()

function(matchlift_embed target name)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  file(CONFIGURE OUTPUT ${name}.h CONTENT "#pragma once
#include <map>
#include <string_view>
namespace matchlift { const std::map<std::string_view, std::string_view>& ${name}(); }
")
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  add_custom_command(OUTPUT ${output} DEPENDS ${ARGN} ${CMAKE_CURRENT_FUNCTION_LIST_FILE} VERBATIM
    COMMAND ${CMAKE_COMMAND} "-DFILES=${ARGN}" -DBASE=${CMAKE_CURRENT_SOURCE_DIR} -DNAME=${name} -DOUTPUT=${output}
      -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
  target_sources(${target} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
