add_executable(matchlift_examples docs/examples/solve.cpp)
target_link_libraries(matchlift_examples PRIVATE matchlift::match)
matchlift_compile_options(matchlift_examples)

foreach(way find_package fetch_content)
  add_test(NAME Install.${way} COMMAND ${CMAKE_CURRENT_LIST_DIR}/check ${way} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(Install.${way} PROPERTIES LABELS install COST 100)
endforeach()
