# The same tests, with the readers and the code that shares memory between threads under the address and
# undefined-behaviour sanitizers. Instrumenting everything, as `make sanitize` does, takes too long for CI.
set(sanitized_patterns libmatch/src/execution.cpp libmatch/src/helpers.cpp features/src/image/*.cpp
  features/src/base/scratch.cpp pipeline/src/workers/dispatcher.cpp pipeline/src/workers/payload_cache.cpp
  pipeline/src/io/*.cpp pipeline/src/video/*.cpp pipeline/src/setting*.cpp)
list(TRANSFORM sanitized_patterns PREPEND ${PROJECT_SOURCE_DIR}/)
file(GLOB sanitized_sources CONFIGURE_DEPENDS ${sanitized_patterns})
list(FILTER sanitized_sources EXCLUDE REGEX "colmap_lenses")  # Eigen allocates otherwise under a sanitizer

add_executable(matchlift_sanitized_tests EXCLUDE_FROM_ALL ${sanitized_sources})
matchlift_internals(matchlift_sanitized_tests ${MATCHLIFT_FOLDERS})
target_include_directories(matchlift_sanitized_tests PRIVATE ${PROJECT_BINARY_DIR}/pipeline)  # for the embedded configs
set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
target_compile_options(matchlift_sanitized_tests PRIVATE -O0 ${sanitizers} -D_GLIBCXX_ASSERTIONS)
# These objects come first, so the linker takes their definitions and not the libraries'.
target_link_options(matchlift_sanitized_tests PRIVATE ${sanitizers} LINKER:--allow-multiple-definition)
target_link_libraries(matchlift_sanitized_tests PRIVATE matchlift_test_cases)
add_dependencies(matchlift_sanitized_tests matchlift)
