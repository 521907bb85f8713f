matchlift_application(report matchlift::pipeline)
set_target_properties(matchlift_report PROPERTIES POSITION_INDEPENDENT_CODE ON)  # Python links it too
file(GLOB_RECURSE page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js)
matchlift_embed(matchlift_report embedded_page ${page})
