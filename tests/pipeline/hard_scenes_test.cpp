// The default run on small rendered scenes that break the assumption of one rigid scene and a mild lens.
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "matchlift/eval/pose_scores.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/changes.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

using testing::Contains;
using testing::HasSubstr;

cv::Mat1b blotches(cv::Size size, int seed) {
  cv::Mat1f sum(size, 128);
  for (const double blur : {1.5, 3.0, 6.0}) {
    cv::Mat1f noise(size);
    cv::RNG(seed++).fill(noise, cv::RNG::NORMAL, 0, 90 * blur);
    cv::GaussianBlur(noise, noise, {}, blur);
    sum += noise;
  }
  return sum;
}

// `source` gives, for each pixel of the answer, its position in `image`.
cv::Mat warped(const cv::Mat& image, cv::Size size, const std::function<cv::Point2d(cv::Point2d)>& source) {
  cv::Mat2f map(size);
  for (int k = 0; k < size.area(); ++k)
    map(k) = cv::Point2f(source(cv::Point(k % size.width, k / size.width)));
  cv::Mat answer;
  cv::remap(image, answer, map, {}, cv::INTER_CUBIC);
  return answer;
}

const std::vector kInOrder = {0, 1, 2, 3, 4, 5, 6, 7, 8};

class HardScene : public testing::Test {
 protected:
  static constexpr int kWidth = 400;
  const cv::Size size_{kWidth, 300};

  void add(int number, const cv::Mat& pixels) {
    std::filesystem::create_directories(space_ / "images");
    cv::imwrite(space_ / fmt::format("images/{}.png", number), pixels);
  }

  void match() {
    result_ = run(space_ / "images", settings_);
    changes_ = count_changes(result_.input, result_.tracks);
  }

  PairChanges changes(int a, int b) const {
    for (const PairChanges& pair : changes_) {
      if (std::minmax(a, b) == std::minmax(pair.image_a, pair.image_b)) return pair;
    }
    return {};
  }

  static double kept_share(const PairChanges& pair) {
    EXPECT_GT(pair.kept + pair.removed, 50);
    return static_cast<double>(pair.kept) / static_cast<double>(pair.kept + pair.removed);
  }

  double pose_auc(const RenderedScene& scene) const {
    return result_.reconstruction.cameras.empty()
               ? 0
               : score_poses(result_.reconstruction.cameras, scene.truth().cameras).auc_5;
  }

  // Views along a wall, in the given order of names. The second and the last but one face copies of a poster.
  void add_wall(const std::vector<int>& names) {
    constexpr int kStep = 130;
    const int last = static_cast<int>(names.size()) - 1;
    cv::Mat1b wall = blotches({kWidth + kStep * last, size_.height}, 1);
    const cv::Mat1b poster = blotches({310, size_.height}, 7);
    for (const int left : {kStep + 45, kStep * (last - 1) + 45})
      poster.copyTo(wall.colRange(left, left + poster.cols));
    for (int k = 0; k <= last; ++k) add(names[k], wall.colRange(k * kStep, k * kStep + kWidth));
  }

  Workspace space_;
  Settings settings_;
  Result result_;
  std::vector<PairChanges> changes_;
};

TEST_F(HardScene, LookAlikesStayApartThoughTheirPairIsTheStrongestWhateverTheNames) {
  for (const std::vector<int>& names : {kInOrder, std::vector{3, 6, 8, 0, 5, 1, 7, 2, 4}}) {
    add_wall(names);
    match();
    const PairChanges ends = changes(names[1], names[7]);
    EXPECT_EQ(ends.kept + ends.added, 0);
    EXPECT_THAT(result_.record.warnings, Contains(HasSubstr("look-alikes")));
    for (size_t k = 1; k < names.size(); ++k) {
      const PairChanges neighbours = changes(names[k - 1], names[k]);
      EXPECT_GT(ends.removed, neighbours.kept);
      EXPECT_GT(kept_share(neighbours), 0.95);
    }
  }
}

TEST_F(HardScene, TheUsersMarksOverruleGeometryAndMatchNothingAgain) {
  add_wall(kInOrder);
  settings_.cache = space_ / "cache";
  match();
  settings_.pairs.marks =
      space_.write("marks.csv", "image_a,image_b,verdict\n7.png,1.png,true\n3.png,4.png,false\n");
  std::vector<Path> before(std::filesystem::directory_iterator(space_ / "cache/matches"), {});
  const auto written = last_write_time(before.front());
  match();
  EXPECT_GT(kept_share(changes(1, 7)), 0.9);
  EXPECT_EQ(changes(3, 4).kept, 0);
  EXPECT_EQ(last_write_time(before.front()), written);

  space_.write("marks.csv", "image_a,image_b,verdict\n0.png,1.png,perhaps\n");
  EXPECT_THAT([&] { match(); }, testing::ThrowsMessage<InputError>(HasSubstr("marks.csv:2")));
}

TEST_F(HardScene, ABentSheetKeepsItsMatches) {
  const cv::Mat1b sheet = blotches({600, 400}, 1);
  for (int k = 0; k < 4; ++k) {
    add(k, warped(sheet, size_, [k](cv::Point2d at) {
          return at + cv::Point2d(20 + 40 * k + 3 * std::sin(at.y / 45 + 2 * k),
                                  40 + 3 * std::sin(at.x / 60 + 3 * k));
        }));
  }
  match();
  const double with_geometry = kept_share(total_changes(changes_));
  // Its cameras are doubtful, and so no witnesses of motion.
  EXPECT_THAT(result_.record.warnings, Contains(HasSubstr("unless the scene moves or bends")));
  EXPECT_THAT(result_.record.warnings, testing::Not(Contains(HasSubstr("points move or bend"))));
  settings_.geometry_enabled = false;
  match();
  EXPECT_GT(with_geometry, std::max(0.95, kept_share(total_changes(changes_)) - 0.02));
}

TEST_F(HardScene, AThingThatMovesAlongTheEpipolarLinesKeepsItsMatches) {
  const RenderedScene scene({5, size_, 35});
  cv::Mat3b thing;
  cv::cvtColor(blotches({110, 110}, 1), thing, cv::COLOR_GRAY2BGR);
  const auto box = [&](int k) { return cv::Rect({30 + 9 * k * k, 20}, thing.size()); };
  for (int k = 0; k < 5; ++k) {
    cv::Mat3b view = scene.render(k);
    thing.copyTo(view(box(k)));
    add(k, view);
  }
  match();
  const TrackIndex index(result_.input.images.size(), result_.tracks);
  const std::vector<ImagePoints> images = result_.input.detected_points();
  PairChanges on_thing;
  for (const Map& map : result_.input.maps) {
    // In the widest pair, RANSAC may keep the thing alone, which then passes for a look-alike.
    if (map.object_b - map.object_a == 4) continue;
    for (const Match& match : map.matches) {
      const cv::Point2f in_a =
          images[map.object_a].points[match.point_a] - cv::Point2f(box(map.object_a).tl());
      const cv::Point2f in_b =
          images[map.object_b].points[match.point_b] - cv::Point2f(box(map.object_b).tl());
      if (cv::Rect2f({}, thing.size()).contains(in_a) && cv::norm(in_a - in_b) < 1)
        ++(index.keeps(map, match) ? on_thing.kept : on_thing.removed);
    }
  }
  EXPECT_GT(kept_share(on_thing), 0.9);
}

TEST_F(HardScene, AStampThatOutnumbersTheSceneIsNamedAndSpoilsNoCamera) {
  const RenderedScene scene({6, size_, 70});
  cv::Mat3b stamp;
  cv::cvtColor(blotches({kWidth, 100}, 1), stamp, cv::COLOR_GRAY2BGR);
  for (int k = 0; k < 6; ++k) {
    cv::Mat3b view = scene.render(k);
    stamp.copyTo(view.rowRange(0, stamp.rows));
    add(k, view);
  }
  match();
  EXPECT_GT(pose_auc(scene), 0.85);
  EXPECT_THAT(result_.record.warnings, testing::ElementsAre(HasSubstr("stand still in the frame")));
}

TEST_F(HardScene, AZoomedImageGetsItsOwnFocalLength) {
  const RenderedScene scene({6, size_, 70});
  const RenderedScene fine({6, size_ * 2, 70});
  for (int k = 0; k < 6; ++k)
    add(k, k == 2 ? cv::Mat3b(fine.render(k)(cv::Rect(cv::Point(size_ / 2), size_))) : scene.render(k));
  match();
  ASSERT_GT(pose_auc(scene), 0.8);
  const std::vector<Camera>& cameras = result_.reconstruction.cameras;
  EXPECT_NEAR(cameras[2].lens.focal.x / cameras[1].lens.focal.x, 2, 0.1);
}

TEST_F(HardScene, StrongBarrelDistortionIsFound) {
  const RenderedScene scene({6, size_ * 3 / 2, 70});
  const cv::Matx33d intrinsics = scene.intrinsics();
  const Lens lens{LensModel::kPerspective, {440, 440}, plain_lens(size_, 1).centre, {-0.25, 0, 0, 0}};
  for (int k = 0; k < 6; ++k) {
    add(k, warped(scene.render(k), size_, [&](cv::Point2d at) {
          const cv::Vec3d seen = intrinsics * lens.direction(at);
          return cv::Point2d(seen[0], seen[1]) / seen[2];
        }));
  }
  match();
  ASSERT_GT(pose_auc(scene), 0.8);
  EXPECT_LT(result_.reconstruction.cameras[0].lens.distortion[0], -0.15);
  EXPECT_GT(kept_share(total_changes(changes_)), 0.93);
}

TEST_F(HardScene, RefinedTracksLieNearerToTheTruthThanTheirInput) {
  const RenderedScene scene({5, size_, 60});
  for (int k = 0; k < 5; ++k) add(k, scene.render(k));
  match();
  const DenseTruth truth = scene.dense_truth(1, 2);
  const auto median_error = [&](const std::vector<Map>& maps, const std::vector<ImagePoints>& images) {
    std::vector<double> errors;
    for (const auto& [a, b, matches] : maps) {
      for (const Match& match : a == 1 && b == 2 ? matches : std::vector<Match>()) {
        cv::Mat2f there;
        cv::remap(truth.positions, there, cv::Mat2f(1, 1, images[a].points[match.point_a]), {},
                  cv::INTER_LINEAR);
        const double error = cv::norm(cv::Point2f(there(0)) - images[b].points[match.point_b]);
        if (std::isfinite(error)) errors.push_back(error);
      }
    }
    std::ranges::sort(errors);
    return errors.at(errors.size() / 2);
  };
  EXPECT_LT(median_error(implied_maps(result_.tracks), result_.input.image_points()),
            0.7 * median_error(result_.input.maps, result_.input.detected_points()));
}

TEST_F(HardScene, TiltsJoinAViewFromFarToTheSideAndCostAnEasyFolderNothing) {
  const cv::Mat1b wall = blotches({1000, 320}, 1);
  add(0, wall(cv::Rect({300, 0}, size_)));
  add(1, wall(cv::Rect({330, 20}, size_)));
  settings_.cache = space_ / "cache";
  match();
  EXPECT_FALSE(exists(space_ / "cache/tilts"));

  cv::Mat slanted;
  cv::resize(wall.rowRange(0, size_.height), slanted, size_, 0, 0, cv::INTER_AREA);
  add(2, slanted);
  match();
  const int64_t with_tilts = changes(0, 2).kept;
  settings_.tilts = false;
  match();
  EXPECT_GT(with_tilts, 50 + 3 * changes(0, 2).kept);
}

TEST_F(HardScene, ManyCloseViewsNeedFewPairsAndAllGetCameras) {
  const RenderedScene scene({70, {240, 180}, 100});
  for (int k = 0; k < 70; ++k) add(k, scene.render(k));
  settings_.features.max_points = 500;
  match();
  EXPECT_LT(result_.input.maps.size(), 70 * 6);
  EXPECT_EQ(result_.reconstruction.registered(), 70);
  EXPECT_GT(pose_auc(scene), 0.8);
}

TEST_F(HardScene, ImagesWithNoMatchesAreReportedAsThat) {
  for (int k = 0; k < 3; ++k) add(k, blotches(size_, 10 * k + 1));
  match();
  EXPECT_EQ(result_.record.geometry, GeometryStatus::kNoMatches);
  EXPECT_THAT(result_.record.warnings, Contains(HasSubstr("no two images have matches")));
}

TEST_F(HardScene, TheConvexProgramTakesTheEvidenceToo) {
  add_wall(kInOrder);
  settings_.solver.method = Method::kSdp;
  match();
  EXPECT_EQ(result_.record.geometry, GeometryStatus::kUsed);
  EXPECT_EQ(changes(1, 7).kept, 0);
  EXPECT_GT(kept_share(changes(0, 1)), 0.95);
}

}  // namespace
}  // namespace matchlift
