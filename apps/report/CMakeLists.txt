matchlift_application(report matchlift::pipeline)
file(GLOB_RECURSE page CONFIGURE_DEPENDS page/*.html page/*.css page/*.js)
matchlift_embed(matchlift_report embedded_page ${page})
