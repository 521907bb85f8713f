# Finds what the features and eval libraries link to, and sets MATCHLIFT_HAVE_IMAGE_DEPENDENCIES. It fails only
# if matchlift_need is REQUIRED. The installed package includes this file too.
if(NOT matchlift_need)
  set(matchlift_need QUIET)
endif()
enable_language(C)  # for the OpenMP that some builds of Ceres look for
find_package(Ceres 2.1 ${matchlift_need})
pkg_check_modules(MatchliftCodecs ${matchlift_need} IMPORTED_TARGET GLOBAL
  libexif libheif libjpeg libjxl libpng libtiff-4>=4.5 libwebp libwebpdemux pugixml zlib)

# OpenCV is found module by module: its own CMake package would need every module, with Qt and VTK.
# imgcodecs alone would load some 70 libraries, through GDAL and GDCM.
string(REPLACE QUIET "" matchlift_need_file ${matchlift_need})
find_path(MATCHLIFT_OPENCV_INCLUDE opencv2/calib3d.hpp PATH_SUFFIXES opencv4 opencv5 ${matchlift_need_file})
set(matchlift_opencv "")
set(matchlift_modules core imgproc features2d flann calib3d)
if(EXISTS ${MATCHLIFT_OPENCV_INCLUDE}/opencv2/geometry.hpp)  # OpenCV 5
  set(matchlift_modules core imgproc features flann geometry)
endif()
foreach(module IN LISTS matchlift_modules)
  find_library(MATCHLIFT_OPENCV_${module} opencv_${module} ${matchlift_need_file})
  list(APPEND matchlift_opencv ${MATCHLIFT_OPENCV_${module}})
endforeach()

set(MATCHLIFT_HAVE_IMAGE_DEPENDENCIES OFF)
if(Ceres_FOUND AND MatchliftCodecs_FOUND AND MATCHLIFT_OPENCV_INCLUDE AND NOT matchlift_opencv MATCHES NOTFOUND)
  set(MATCHLIFT_HAVE_IMAGE_DEPENDENCIES ON)
  if(NOT TARGET matchlift::opencv)
    add_library(matchlift::opencv INTERFACE IMPORTED GLOBAL)
    target_include_directories(matchlift::opencv INTERFACE ${MATCHLIFT_OPENCV_INCLUDE})
    target_link_libraries(matchlift::opencv INTERFACE ${matchlift_opencv})
  endif()
endif()

# What the pipeline library links to besides, as arguments of pkg_check_modules.
set(MATCHLIFT_FORMAT_MODULES IMPORTED_TARGET GLOBAL fmt yaml-cpp sqlite3 libxxhash icu-uc icu-i18n)
