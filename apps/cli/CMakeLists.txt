find_package(CLI11 REQUIRED)
matchlift_application(cli matchlift_bench CLI11::CLI11)

add_executable(matchlift main.cpp)
target_link_libraries(matchlift PRIVATE matchlift_cli)
matchlift_internals(matchlift ${MATCHLIFT_FOLDERS})
matchlift_compile_options(matchlift)
install(TARGETS matchlift)

set(manual ${CMAKE_CURRENT_BINARY_DIR}/matchlift.1)
add_custom_command(OUTPUT ${manual} DEPENDS matchlift ${PROJECT_SOURCE_DIR}/cmake/Manual.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:matchlift> -DVERSION=${PROJECT_VERSION} -DOUTPUT=${manual}
    -P ${PROJECT_SOURCE_DIR}/cmake/Manual.cmake)
add_custom_target(matchlift_manual ALL DEPENDS ${manual})
install(FILES ${manual} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
