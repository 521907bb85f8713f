find_package(cereal REQUIRED)

matchlift_library(features)
# Neither changes a value. They let loops with square roots and choices be vectorised.
target_compile_options(matchlift_features PRIVATE -fno-math-errno -fno-trapping-math)
# Position-independent code would otherwise inline no function that other files can call.
target_compile_options(matchlift_features PRIVATE -fno-semantic-interposition)
target_link_libraries(matchlift_features
  PUBLIC matchlift::match matchlift::opencv $<BUILD_INTERFACE:cereal::cereal>
  PRIVATE Ceres::ceres PkgConfig::MatchliftCodecs)
