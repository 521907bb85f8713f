#include "image/exif.h"

#include <gtest/gtest.h>
#include <libexif/exif-tag.h>

#include <map>

namespace matchlift {
namespace {

// A lens of 30 mm before a sensor of 24 x 18 mm, which has 4,000 x 3,000 pixels.
double focal_by(int unit, double resolution, double width, double other_diagonal = 0) {
  std::map<int, double> tags = {{EXIF_TAG_FOCAL_LENGTH, 30},
                                {EXIF_TAG_FOCAL_PLANE_RESOLUTION_UNIT, unit},
                                {EXIF_TAG_FOCAL_PLANE_X_RESOLUTION, resolution},
                                {EXIF_TAG_PIXEL_X_DIMENSION, width},
                                {EXIF_TAG_PIXEL_Y_DIMENSION, 0.75 * width}};
  return focal_in_diagonals([&](int tag) { return tags[tag]; }, other_diagonal);
}

TEST(ExifFocal, IsTheSameInEveryUnit) {
  for (const auto& [unit, millimetres] : {std::pair(2, 25.4), {3, 10}, {4, 1}, {5, 0.001}})
    EXPECT_NEAR(focal_by(unit, 4000 / 24.0 * millimetres, 4000), 1, 1e-9) << unit;
}

TEST(ExifFocal, OfAResizedImageFollowsTheFirstSizeOrIsUnknown) {
  EXPECT_NEAR(focal_by(4, 4000 / 24.0, 1000, 5000), 1, 1e-9);
  EXPECT_EQ(focal_by(4, 4000 / 24.0, 320), 0);
  EXPECT_EQ(focal_by(4, 0, 4000), 0);
  EXPECT_EQ(focal_by(4, 0, 0), 0);
}

// At 40 degrees of latitude, 105 of longitude and 30 metres. A reference that is NaN is missing.
GpsFix fix_with(double latitude_side, double longitude_side, double altitude_side, double longitude = 105) {
  const std::array tags = {double{NAN}, latitude_side, 40.0, longitude_side, longitude, altitude_side, 30.0};
  return fix_from_tags([&](int tag, int index) { return tag < 7 && index == 0 ? tags.at(tag) : NAN; })
      .value_or(GpsFix());
}

TEST(ExifFix, HasNoHemisphereThatTheTagsDoNotGive) {
  EXPECT_TRUE(std::isnan(fix_with('N', NAN, 0).longitude));
  EXPECT_TRUE(std::isnan(fix_with(0, 'W', 0).latitude));
  EXPECT_EQ(fix_with('N', 'E', 0).longitude, 105);
  for (const GpsFix& west : {fix_with('N', 'w', 0), fix_with('N', NAN, 0, -105), fix_with('N', 'W', 0, -105)})
    EXPECT_EQ(west.longitude, -105);
}

TEST(ExifFix, IsBelowSeaLevelOrTheEllipsoidForAnOddReference) {
  for (const int reference : {0, 1, 2, 3})
    EXPECT_EQ(fix_with('N', 'E', reference).altitude, reference % 2 == 0 ? 30 : -30) << reference;
  EXPECT_EQ(fix_with('N', 'E', NAN).altitude, 30);
}

}  // namespace
}  // namespace matchlift
