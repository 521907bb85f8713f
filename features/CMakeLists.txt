matchlift_library(features)
target_link_libraries(matchlift_features
  PUBLIC matchlift::match matchlift::opencv
  PRIVATE Ceres::ceres PkgConfig::MatchliftCodecs)
