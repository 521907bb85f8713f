find_package(cereal REQUIRED)
find_package(nlohmann_json REQUIRED)

matchlift_library(pipeline libmatch features joint eval)
target_compile_definitions(matchlift_pipeline PUBLIC $<BUILD_INTERFACE:MATCHLIFT_VERSION="${PROJECT_VERSION}">)
target_compile_options(matchlift_pipeline PRIVATE $<$<CONFIG:Release>:-O2>)
target_link_libraries(matchlift_pipeline
  PUBLIC matchlift::joint matchlift::eval $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
    $<BUILD_INTERFACE:cereal::cereal> PkgConfig::MatchliftFormats
  PRIVATE Ceres::ceres)

file(GLOB configs CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/configs/*.yaml)
matchlift_embed(matchlift_pipeline embedded_configs ${configs})

set(cached_code libmatch/* features/* joint/* eval/* pipeline/* apps/report/pictures.*)
list(TRANSFORM cached_code PREPEND ${PROJECT_SOURCE_DIR}/)
matchlift_source_hash(matchlift_pipeline ${cached_code})
