matchlift_library(features libmatch)
target_compile_options(matchlift_features PRIVATE ${MATCHLIFT_VECTORISING})
target_link_libraries(matchlift_features PUBLIC matchlift::match matchlift::opencv PRIVATE Ceres::ceres PkgConfig::MatchliftCodecs)
