find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(matchlift_python NB_STATIC NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(matchlift_python PRIVATE matchlift_report)
matchlift_internals(matchlift_python ${MATCHLIFT_FOLDERS})
matchlift_compile_options(matchlift_python)
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)  # clang-tidy reads every unity file
# Our code is not exported, since cv2 and pycolmap have other versions of the same. pycolmap does export its zlib:
# if it is imported first, the system's zlib calls half into that one and crashes. The decoders look in this
# module before the system's, so it carries a whole copy.
find_library(MATCHLIFT_STATIC_ZLIB libz.a REQUIRED)
target_link_options(matchlift_python PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/binding/exports.map,-Bsymbolic"
  "LINKER:--whole-archive,${MATCHLIFT_STATIC_ZLIB},--no-whole-archive")

# The build folder holds the package as it is installed, for the tests.
set(package ${PROJECT_BINARY_DIR}/python/matchlift)
set_target_properties(matchlift_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/matchlift matchlift/*.py* matchlift/bench)
foreach(file IN LISTS files)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/matchlift/${file} ${package}/${file} SYMBOLIC)
endforeach()
file(CREATE_LINK ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${package}/bin SYMBOLIC)

if(SKBUILD)
  install(TARGETS matchlift_python LIBRARY DESTINATION matchlift COMPONENT python)
  install(TARGETS matchlift RUNTIME DESTINATION matchlift/bin COMPONENT python)
endif()
