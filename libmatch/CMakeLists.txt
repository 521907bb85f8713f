find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
pkg_check_modules(MatchliftLapack REQUIRED IMPORTED_TARGET GLOBAL openblas lapacke)

matchlift_library(match)
target_link_libraries(matchlift_match
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> PkgConfig::MatchliftLapack Threads::Threads)
