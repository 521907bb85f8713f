#include "world/world.h"

#include <gmock/gmock.h>

#include <opencv2/imgproc.hpp>

#include "support/planted_capture.h"
#include "world/earth.h"

namespace matchlift {
namespace {

using testing::ElementsAre;

constexpr double kRadians = CV_PI / 180;

// In a world with +z up. All three angles are in degrees, and a pitch of -90 looks straight down.
Camera aimed(const cv::Vec3d& centre, double heading, double pitch, double roll) {
  const cv::Matx33d rotation = turned_by({0, 0, roll * kRadians}) *
                               turned_by({(90 - pitch) * kRadians, 0, 0}) *
                               turned_by({0, 0, -heading * kRadians});
  return {plain_lens(kPlantedSize, 900), rotation, -(rotation * centre), 0};
}

enum class Route { kWalk, kOrbit, kSurvey, kStrip };

// Lengths are in metres.
std::vector<Camera> cameras_on(Route route, cv::RNG& random) {
  std::vector<Camera> cameras;
  for (int k = 0; k < 24; ++k) {
    const auto shake = [&](double degrees) { return random.gaussian(degrees); };
    const double turn = 15 * k * kRadians;
    const int strip = route == Route::kSurvey ? k / 6 : 0;
    const double along = route == Route::kSurvey ? k % 6 : k;
    if (route == Route::kWalk) {
      cameras.push_back(
          aimed({0.3 * shake(1), 4.0 * k, 0.03 * shake(1)}, shake(10), shake(5) - 15, shake(1)));
    } else if (route == Route::kOrbit) {
      cameras.push_back(
          aimed({30 * std::sin(turn), -30 * std::cos(turn), 20 + shake(3)}, 15 * k, shake(5) - 40, shake(1)));
    } else {  // a drone that never turns
      cameras.push_back(
          aimed({25.0 * strip, 15 * along, 60 + shake(0.2)}, shake(1), shake(1) - 90, shake(1)));
    }
  }
  return cameras;
}

// Those cameras in an arbitrary world, and their fixes.
struct Flight {
  explicit Flight(Route route, unsigned seed = 0) : random(seed + 1), truth(cameras_on(route, random)) {
    const Similarity arbitrary{0.07, turned_by(2 * in_unit_cube(random)), in_unit_cube(random)};
    for (const Camera& camera : truth) found.cameras.push_back(arbitrary(camera));
  }

  // At 60 degrees south, a degree of latitude is 111,412 m and one of longitude is 55,800 m.
  void add_fixes(double noise, double scale = 1) {
    for (size_t k = 0; k < truth.size(); ++k) {
      const cv::Vec3d at = scale * truth[k].centre() + noise * in_unit_cube(random);
      fixes[k] = GpsFix{-60 + at[1] / 111'412, std::remainder(179.9995 + at[0] / 55'800, 360), 300 + at[2]};
    }
  }

  PlacedWorld place() { return place_world(views, fixes, found, {}); }

  double tilt() const {  // degrees
    const cv::Matx33d found_from_true = found.cameras[0].rotation.t() * truth[0].rotation;
    return std::acos(std::min(1.0, found_from_true(2, 2))) / kRadians;
  }

  double worst_offset() const {  // metres, but for the origin
    double worst = 0;
    for (size_t k = 0; k < truth.size(); ++k)
      worst = std::max(worst, cv::norm(found.cameras[k].centre() - found.cameras[12].centre() -
                                       (truth[k].centre() - truth[12].centre())));
    return worst;
  }

  cv::RNG random;
  std::vector<Camera> truth;
  std::vector<View> views = std::vector<View>(truth.size());
  Fixes fixes = Fixes(truth.size());
  Reconstruction found;
};

TEST(Upright, HoldsForAWalkAnOrbitAndASurvey) {
  for (const Route route : {Route::kWalk, Route::kOrbit, Route::kSurvey, Route::kStrip}) {
    for (unsigned seed = 0; seed < 3; ++seed) {
      Flight flight(route, seed);
      EXPECT_EQ(flight.place().world.frame, WorldFrame::kUpright);
      EXPECT_LT(flight.tilt(), 1.5) << static_cast<int>(route) << " " << seed;
    }
  }
}

TEST(Upright, IsNotSwayedByAFewCamerasOnTheirSides) {
  Flight flight(Route::kOrbit);
  for (const int k : {3, 4, 10, 17}) {
    Camera& camera = flight.found.cameras[k];
    const cv::Matx33d roll = turned_by({0, 0, k < 10 ? CV_PI / 2 : CV_PI});
    camera = {camera.lens, roll * camera.rotation, roll * camera.translation, 0};
  }
  flight.place();
  EXPECT_LT(flight.tilt(), 1.5);
}

TEST(Upright, KeepsWhatEachCameraSees) {
  Flight flight(Route::kOrbit);
  const Camera before = flight.found.cameras[5];
  flight.found.points = {{.position = before.centre() + before.direction({100, 200})}};
  flight.add_fixes(0.5);
  flight.place();
  const cv::Point2d seen =
      flight.found.cameras[5].project(flight.found.points[0].position).value_or(cv::Point2d());
  EXPECT_LT(cv::norm(seen - cv::Point2d(100, 200)), 1e-6);
}

// Of the drawn edges, one in three is vertical.
TEST(Upright, FollowsTheVerticalsWhereEveryCameraLeans) {
  const auto tilt = [](int edges) {
    Flight flight(Route::kWalk);
    flight.views.resize(3);
    flight.truth.clear();
    for (View& view : flight.views) {
      const Camera& camera = flight.truth.emplace_back(aimed(in_unit_cube(flight.random), 0, -25, 7));
      view.size = kPlantedSize;
      view.picture.pixels = cv::Mat1b(kPlantedSize, 0);
      for (int k = 0; k < edges; ++k) {
        const cv::Point2d from(flight.random.uniform(0, 1000), flight.random.uniform(0, 800));
        const cv::Vec3d along = k % 3 == 0 ? cv::Vec3d(0, 0, 1) : cv::normalize(in_unit_cube(flight.random));
        const auto to = camera.project(camera.centre() + camera.direction(from) + 0.2 * along);
        cv::line(view.picture.pixels, from, to.value_or(from), 255, 5, cv::LINE_AA);
      }
    }
    flight.found.cameras = flight.truth;
    flight.place();
    return flight.tilt();
  };
  EXPECT_GT(tilt(0), 6);
  EXPECT_LT(tilt(24), 1.5);
}

TEST(Gps, GivesMetresEastNorthAndUpDespiteWildFixes) {
  for (const Route route : {Route::kOrbit, Route::kSurvey}) {
    Flight flight(route);
    flight.add_fixes(0.5);
    flight.fixes[2] = GpsFix{48, 11, 500};
    flight.fixes[9] = flight.fixes[20];
    flight.fixes[15].reset();
    const PlacedWorld placed = flight.place();
    EXPECT_EQ(placed.world.frame, WorldFrame::kEastNorthUp);
    EXPECT_EQ(placed.reach, GpsReach::kAll);
    EXPECT_THAT(placed.wild, ElementsAre(2, 9));
    EXPECT_EQ(placed.world.gps_fixes, 21);
    EXPECT_NEAR(placed.world.gps_residual, 0.5, 0.15);
    EXPECT_LT(flight.worst_offset(), 0.7);
    const cv::Vec3d by_origin = to_east_north_up(flight.fixes).positions[0].value_or(cv::Vec3d());
    EXPECT_LT(cv::norm(flight.found.cameras[0].centre() - by_origin), 1.5);
  }
}

TEST(Gps, OnALineLeavesTheRollToTheImages) {
  Flight flight(Route::kWalk);
  flight.add_fixes(2);
  EXPECT_EQ(flight.place().reach, GpsReach::kLine);
  EXPECT_LT(flight.tilt(), 1.5);
  EXPECT_LT(flight.worst_offset(), 2);
}

TEST(Gps, WithNoTrueAltitudeStillGivesNorthAndScaleAndLevelsNoSlope) {
  for (const double altitude : {double{NAN}, 0.0}) {
    Flight flight(Route::kOrbit);
    for (Camera& camera : flight.truth) {
      const cv::Vec3d at = camera.centre();
      camera.translation = -(camera.rotation * cv::Vec3d(at[0], at[1], 0.2 * at[0]));
    }
    flight.found.cameras = flight.truth;
    flight.add_fixes(0.5);
    for (std::optional<GpsFix>& fix : flight.fixes) {
      if (fix) fix->altitude = altitude;
    }
    EXPECT_EQ(flight.place().world.frame, WorldFrame::kEastNorthUp);
    EXPECT_LT(flight.worst_offset(), 1.5);
  }
}

TEST(Gps, ThatScattersAsFarAsTheCamerasMoveGivesOnlyThePlace) {
  for (const double noise : {0.0, 5.0}) {  // with none, every fix is the same
    Flight flight(Route::kOrbit);
    flight.add_fixes(noise, noise / 100);
    const PlacedWorld placed = flight.place();
    EXPECT_EQ(placed.reach, GpsReach::kPlace);
    EXPECT_EQ(placed.world.frame, WorldFrame::kUpright);
    EXPECT_NEAR(placed.world.origin.value_or(GpsFix()).latitude, -60, 1e-3);
    EXPECT_LT(flight.tilt(), 1.5);
  }
}

TEST(Gps, PairsEachImageWithTheNearest) {
  Flight flight(Route::kSurvey);
  flight.add_fixes(0.1);
  const std::vector<ImagePair> pairs = nearby_pairs(flight.fixes);
  EXPECT_THAT(pairs, testing::IsSupersetOf({ImagePair(0, 1), {0, 6}, {17, 23}}));
  for (const auto& [a, b] : pairs)
    EXPECT_LT(cv::norm(flight.truth[a].centre() - flight.truth[b].centre()), 31);
  EXPECT_THAT(nearby_pairs(Fixes(5, GpsFix{1, 2, 3})), testing::IsEmpty());
}

TEST(Upright, IsNotTiltedByAltitudesThatJumpOrDrift) {
  for (const bool jumps : {true, false}) {
    Flight flight(Route::kSurvey);
    flight.add_fixes(0.5);
    for (int k = 0; std::optional<GpsFix> & fix : flight.fixes) {
      fix.value().altitude += jumps ? (k < 12 ? 0 : 15) : 2 * k;
      ++k;
    }
    const PlacedWorld placed = flight.place();
    EXPECT_EQ(placed.world.frame, WorldFrame::kEastNorthUp);
    EXPECT_THAT(placed.wild, ElementsAre());
    EXPECT_LT(flight.tilt(), 3) << jumps;
  }
}

}  // namespace
}  // namespace matchlift
