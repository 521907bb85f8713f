# The CMake package, and the .deb.
include(CMakePackageConfigHelpers)
write_basic_package_version_file(matchlift-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/matchlift-config.cmake cmake/ImageDependencies.cmake
  ${PROJECT_BINARY_DIR}/matchlift-config-version.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/matchlift)

if(PROJECT_IS_TOP_LEVEL)
  install(FILES LICENSE TYPE DOC RENAME copyright)
  install(FILES README.md TYPE DOC)
  install(DIRECTORY docs TYPE DOC)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The matchlift developers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)  # what the command needs; the lines below are for linking the libraries
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas-dev, liblapacke-dev, pkgconf")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "ffmpeg, libcurl4, libarchive13, libheif-plugin-libde265, libheif-plugin-dav1d")  # run or loaded when needed
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopencv-calib3d-dev, libceres-dev, libexif-dev, libheif-dev, libjpeg-dev, \
libjxl-dev, libpng-dev, libpugixml-dev, libtiff-dev, libwebp-dev, colmap")
  include(CPack)
endif()
