cmake_minimum_required(VERSION 3.25)
project(example LANGUAGES CXX)

find_package(matchlift REQUIRED)
add_executable(solve solve.cpp)
target_link_libraries(solve PRIVATE matchlift::match)

if(TARGET matchlift::pipeline)
  add_executable(run run.cpp)
  target_link_libraries(run PRIVATE matchlift::pipeline)
endif()
