add_executable(matchlift_examples docs/examples/solve.cpp)
add_executable(matchlift_released tests/install/released.cpp)
add_executable(matchlift_released_1_1 tests/install/released_1_1.cpp)
foreach(program matchlift_examples matchlift_released matchlift_released_1_1)
  target_link_libraries(${program} PRIVATE matchlift::pipeline)
  matchlift_compile_options(${program})
  target_compile_options(${program} PRIVATE -O0)
endforeach()
add_test(NAME Released.EveryHeaderOfVersion1StillServes COMMAND matchlift_released)

set(in_scratch sh -c [[d=$(mktemp -d) && trap 'rm -rf "$d"' EXIT && "$@" "$d"]] sh)  # appends a new folder
add_test(NAME Released.EveryHeaderOfVersion1_1StillServes COMMAND ${in_scratch} $<TARGET_FILE:matchlift_released_1_1>)
if(MATCHLIFT_PYTHON)
  add_test(NAME Released.ThePackageAndCommandOfVersion1_1StillServe COMMAND ${in_scratch}
    env PYTHONPATH=${PROJECT_BINARY_DIR}/python ${Python_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/released_1_1.py
    ${PROJECT_SOURCE_DIR}/tests/formats/2/images)
endif()

foreach(way find_package fetch_content)
  add_test(NAME Install.${way} COMMAND ${CMAKE_CURRENT_LIST_DIR}/check ${way} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(Install.${way} PROPERTIES LABELS install COST 100)
endforeach()
