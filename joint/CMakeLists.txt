find_package(cereal REQUIRED)
matchlift_library(joint libmatch features)
target_compile_options(matchlift_joint PRIVATE ${MATCHLIFT_VECTORISING})
target_link_libraries(matchlift_joint PUBLIC matchlift::features PRIVATE Ceres::ceres $<BUILD_INTERFACE:cereal::cereal>)
