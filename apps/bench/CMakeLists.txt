pkg_check_modules(MatchliftDownload REQUIRED IMPORTED_TARGET GLOBAL libcurl libarchive libcrypto)
matchlift_application(bench matchlift_report PkgConfig::MatchliftDownload)
file(GLOB datasets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/datasets/*)
matchlift_embed(matchlift_bench embedded_datasets ${datasets})
