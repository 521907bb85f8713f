find_package(Eigen3 REQUIRED NO_MODULE)  # asking for 3.4 would turn 5 away
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "matchlift needs Eigen 3.4 or later, and this is ${Eigen3_VERSION}")
endif()
find_package(Threads REQUIRED)
pkg_check_modules(MatchliftLapacke QUIET lapacke)  # conda-forge's is a part of OpenBLAS
pkg_check_modules(MatchliftLapack REQUIRED IMPORTED_TARGET GLOBAL openblas ${MatchliftLapacke_MODULE_NAME})

matchlift_library(match)
target_link_libraries(matchlift_match
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> PkgConfig::MatchliftLapack Threads::Threads)
