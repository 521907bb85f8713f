matchlift_library(eval libmatch features)
target_link_libraries(matchlift_eval PUBLIC matchlift::features matchlift::opencv PRIVATE Ceres::ceres)
