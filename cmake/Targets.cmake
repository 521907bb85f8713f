# What every target of this project has in common.

function(matchlift_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # No fused multiply-add, so that code chosen at run time for wider instructions rounds the same.
  target_compile_options(${target} PRIVATE -ffp-contract=off
    -Wall -Wextra -Wpedantic -Wno-missing-field-initializers $<$<BOOL:${MATCHLIFT_WERROR}>:-Werror>)
  # Inside a project that sets no build type, the solver would otherwise be dozens of times slower.
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2 -DNDEBUG>)
endfunction()

# Lets a target include the internal headers of these folders.
function(matchlift_internals target)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/\\1/src")
  target_include_directories(${target} PRIVATE ${ARGN})
endfunction()
set(MATCHLIFT_FOLDERS libmatch features joint eval pipeline)

# Neither of the first two changes a value. They let loops with square roots and choices be vectorised. Without the
# third, position-independent code would inline no function that other files can call.
set(MATCHLIFT_VECTORISING -fno-math-errno -fno-trapping-math -fno-semantic-interposition)

# A static library matchlift::NAME. Its include/ is installed. Its src/ is internal, and so are those of the folders
# that follow the name, which it builds on.
function(matchlift_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(matchlift_${name} STATIC ${sources})
  add_library(matchlift::${name} ALIAS matchlift_${name})
  set_target_properties(matchlift_${name} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(matchlift_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src)
  matchlift_internals(matchlift_${name} ${ARGN})
  matchlift_compile_options(matchlift_${name})

  install(TARGETS matchlift_${name} EXPORT matchlift-${name})
  install(EXPORT matchlift-${name} NAMESPACE matchlift:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/matchlift)
  install(DIRECTORY include/ TYPE INCLUDE)
endfunction()

# A part of the applications: the calling folder's sources, but for main.cpp, so that the tests can call it.
function(matchlift_application name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(matchlift_${name} STATIC ${sources})
  target_include_directories(matchlift_${name} PUBLIC ${PROJECT_SOURCE_DIR}/apps)
  matchlift_internals(matchlift_${name} ${MATCHLIFT_FOLDERS})
  target_link_libraries(matchlift_${name} PUBLIC ${ARGN})
  matchlift_compile_options(matchlift_${name})
  target_compile_options(matchlift_${name} PRIVATE $<$<CONFIG:Release>:-O2>)
endfunction()
