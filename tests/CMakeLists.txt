find_package(Eigen3 REQUIRED NO_MODULE)
find_package(GTest REQUIRED)
find_library(MATCHLIFT_OPENCV_imgcodecs opencv_imgcodecs REQUIRED)  # a second opinion on image files
include(GoogleTest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp support/*.cpp)
add_library(matchlift_test_cases OBJECT ${sources})
target_include_directories(matchlift_test_cases PRIVATE .)
matchlift_internals(matchlift_test_cases ${MATCHLIFT_FOLDERS})
target_compile_definitions(matchlift_test_cases PRIVATE
  MATCHLIFT_COMMAND="$<TARGET_FILE:matchlift>" MATCHLIFT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(matchlift_test_cases PUBLIC matchlift_cli Eigen3::Eigen GTest::gmock_main
  ${MATCHLIFT_OPENCV_imgcodecs})
matchlift_compile_options(matchlift_test_cases)
target_compile_options(matchlift_test_cases PRIVATE -O0)  # the time goes into the product, and this builds faster

add_executable(matchlift_tests)
target_link_libraries(matchlift_tests PRIVATE matchlift_test_cases)
add_dependencies(matchlift_tests matchlift)
gtest_discover_tests(matchlift_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

include(Sanitized.cmake)
add_subdirectory(fuzz)
