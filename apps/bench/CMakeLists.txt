pkg_check_modules(MatchliftChecksums REQUIRED IMPORTED_TARGET GLOBAL libcrypto)
pkg_check_modules(MatchliftDownload REQUIRED libcurl libarchive)  # for their headers; see shared_library.h
matchlift_application(bench matchlift_report PkgConfig::MatchliftChecksums ${CMAKE_DL_LIBS})
target_include_directories(matchlift_bench SYSTEM PRIVATE ${MatchliftDownload_INCLUDE_DIRS})
file(GLOB datasets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/datasets/*)
matchlift_embed(matchlift_bench embedded_datasets ${datasets})
file(GLOB peers CONFIGURE_DEPENDS peers/*.py)
matchlift_embed(matchlift_bench embedded_peers ${peers})
