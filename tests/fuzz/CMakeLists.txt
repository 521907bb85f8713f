# libFuzzer targets for the readers; scripts/fuzz builds and runs them. Every test build compiles them, so that
# they keep up with the readers.
option(MATCHLIFT_FUZZ "Link the libFuzzer targets; needs clang++" OFF)
if(MATCHLIFT_FUZZ AND NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "MATCHLIFT_FUZZ needs clang++, for libFuzzer")
endif()

foreach(target fuzz_image fuzz_text fuzz_colmap fuzz_model fuzz_source)
  if(MATCHLIFT_FUZZ)
    add_executable(${target} ${target}.cpp)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${target} OBJECT ${target}.cpp)
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/features/src)
  target_link_libraries(${target} PRIVATE matchlift_cli)
  matchlift_compile_options(${target})
endforeach()
