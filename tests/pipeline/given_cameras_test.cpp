#include <opencv2/core/quaternion.hpp>

#include "io/given_model.h"
#include "matchlift/eval/pose_scores.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/export.h"
#include "matchlift/pipeline/front_end.h"
#include "support/photographs.h"
#include "support/planted_capture.h"
#include "world/world.h"

namespace matchlift {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;

// Ten planted views, whose cameras are given in a world as far from its origin as a map projection's.
class PlantedModel : public testing::Test {
 protected:
  PlantedModel() {
    capture_.add_cloud(400);
    const Similarity far{20, turned_by({1, -2, 0.5}), {5e5, 4e6, 100}};
    for (const Camera& camera : capture_.cameras) truth_.push_back(far(camera));
    given_ = truth_;
    settings_.given.model = space_ / "model";
  }

  void write_model() const {
    std::string images;
    for (size_t k = 0; k < given_.size(); ++k) {
      const cv::Vec4d q = cv::Quatd::createFromRotMat(given_[k].rotation).toVec();
      if (given_[k].group == 0)
        images += fmt::format("{} {} {} 7 view {}.jpg\n\n", k + 1, fmt::join(q.val, " "),
                              fmt::join(given_[k].translation.val, " "), k);
    }
    space_.write("model/images.txt", images);
    space_.write("model/cameras.txt", "# a comment\n7 PINHOLE 1000 800 900 900 500 400\n");
  }

  Result solved() const {
    write_model();
    Collection input{.views = capture_.views, .maps = implied_maps(capture_.tracks)};
    for (size_t k = 0; k < input.views.size(); ++k) input.images.push_back({fmt::format("view {}.jpg", k)});
    return match_jointly(import_collection(input, {}, settings_, {}), settings_, {});
  }

  void turn(int image, const cv::Vec3d& axis) {
    Camera& camera = given_[image];
    camera = {camera.lens, turned_by(axis) * camera.rotation, turned_by(axis) * camera.translation, 0};
  }

  // In the planted units, of which the scene is 4 away.
  static double distance(const Camera& a, const Camera& b) {
    return cv::norm(a.centre() - b.centre()) / 20 + cv::norm(a.rotation - b.rotation);
  }

  void expect_every_track_and_point(const Result& result) const {
    EXPECT_THAT(result.tracks, testing::UnorderedElementsAreArray(capture_.tracks));
    EXPECT_GT(result.reconstruction.points.size(), 0.9 * capture_.tracks.size());
  }

  std::string refusal_of(const std::string& file, const std::string& contents) const {
    write_model();
    space_.write("model/" + file, contents);
    try {
      Collection input{{{"view 0.jpg"}}, {{.size = kPlantedSize}}};
      given_cameras(read_given_model(settings_.given.model, "", {}), input, {});
    } catch (const InputError& error) {
      return error.what();
    }
    return "";
  }

  Workspace space_;
  PlantedCapture capture_{passing_cameras(10)};
  std::vector<Camera> truth_;
  std::vector<Camera> given_;
  Settings settings_;
};

TEST_F(PlantedModel, ComesBackUnchangedWithThePointsInItsWorld) {
  save(solved(), space_ / "out");
  const Result result = load(space_ / "out");
  EXPECT_EQ(result.world.frame, WorldFrame::kGiven);
  EXPECT_THAT(result.record.warnings, IsEmpty());
  expect_every_track_and_point(result);
  for (size_t k = 0; k < truth_.size(); ++k) {
    EXPECT_EQ(result.reconstruction.cameras[k].translation, truth_[k].translation);
    EXPECT_LT(cv::norm(result.reconstruction.cameras[k].rotation - truth_[k].rotation), 1e-14);
    EXPECT_EQ(result.reconstruction.cameras[k].lens, truth_[k].lens);
  }
  for (const Point3D& point : result.reconstruction.points) {
    const auto [image, index] = result.tracks[point.track].front();
    const cv::Point2d seen = truth_[image].project(point.position).value_or(cv::Point2d());
    EXPECT_LT(cv::norm(seen - cv::Point2d(capture_.views[image].points[index])), 1);
  }
}

TEST_F(PlantedModel, TakesOtherImagesIntoItsWorld) {
  for (const int lacking : {0, 1, 4, 8, 9}) given_[lacking].group = -1;
  const Result result = solved();
  EXPECT_THAT(result.record.warnings, IsEmpty());
  for (size_t k = 0; k < truth_.size(); ++k) {
    EXPECT_LT(distance(result.reconstruction.cameras[k], truth_[k]), given_[k].group == 0 ? 1e-6 : 0.02) << k;
    EXPECT_EQ(result.reconstruction.cameras[k].uncertainty > 0, given_[k].group != 0);
  }
}

// Two views alone cannot tell a thing that moved from a second rigid scene.
TEST_F(PlantedModel, WeighsTheMatches) {
  capture_ = PlantedCapture({capture_.cameras[2], capture_.cameras[7]});
  given_ = capture_.cameras;
  capture_.add_cloud(60);
  const std::vector<Track> right = capture_.tracks;
  for (int k = 0; k < 25; ++k) {
    const cv::Vec3d point = in_unit_cube(capture_.random);
    capture_.add([&](int image) {
      return given_[image].project(point + image * 0.3 * in_unit_cube(capture_.random) +
                                   cv::Vec3d(0, 0.6 * image, 0));
    });
  }
  const Result result = solved();
  EXPECT_EQ(result.tracks, right);
  EXPECT_EQ(result.verdicts[0].model, ModelKind::kCameras);
}

TEST_F(PlantedModel, WithWrongCamerasNamesThemAndLosesNoTrack) {
  turn(3, {0.02, 0, 0});
  turn(6, {0, 2, 1});
  const Result result = solved();
  EXPECT_THAT(result.record.warnings,
              testing::ElementsAre(HasSubstr("contradict the given cameras of view 3.jpg, view 6.jpg;")));
  expect_every_track_and_point(result);
  for (size_t k = 0; k < truth_.size(); ++k) {
    EXPECT_LT(distance(result.reconstruction.cameras[k], given_[k]), 1e-6);
    EXPECT_EQ(result.reconstruction.cameras[k].doubtful, k == 3 || k == 6);
  }
  std::vector<std::string> warnings;
  export_colmap_model(result, space_ / "exported",
                      {.on_warning = [&](const std::string& text) { warnings.push_back(text); }});
  EXPECT_THAT(warnings, Contains(HasSubstr("cameras of view 3.jpg, view 6.jpg are doubtful")));
}

TEST_F(PlantedModel, WithTwoNamesSwappedNamesBoth) {
  std::swap(given_[4], given_[5]);
  EXPECT_THAT(solved().record.warnings,
              testing::ElementsAre(HasSubstr("cameras of view 4.jpg, view 5.jpg;")));
}

TEST_F(PlantedModel, ThatNothingTestedSaysSo) {
  settings_.geometry_enabled = false;
  EXPECT_THAT(solved().record.warnings, Contains(HasSubstr("were not tested")));
}

TEST_F(PlantedModel, ThatIsRoughEverywhereLosesNoTrackAndIsCorrectedOnceFreed) {
  for (int k = 0; k < 10; ++k) turn(k, 0.02 * in_unit_cube(capture_.random));
  const Result fixed = solved();
  EXPECT_THAT(fixed.record.warnings, Contains(HasSubstr("given.fixed=false")));
  expect_every_track_and_point(fixed);

  settings_.given.fixed = false;
  const Result freed = solved();
  EXPECT_LT(capture_.worst_error(freed.reconstruction), 0.3);
  for (size_t k = 0; k < truth_.size(); ++k)
    EXPECT_LT(distance(freed.reconstruction.cameras[k], truth_[k]), 0.05);
}

TEST_F(PlantedModel, ThatIsDamagedOrOfOtherImagesIsRefusedWithTheFileAndTheCause) {
  const std::vector<std::array<const char*, 3>> faults = {
      {"cameras.txt", "7 PINHOLE 1000 800 900 900 500", "cameras.txt, line 1: a parameter is missing"},
      {"cameras.txt", "7 SIMPLE_PINHOLE 1000 800 900 900 500 400", "more parameters"},
      {"cameras.txt", "\n7 PINHOLE 1000 800 900,5 900 500 400", "line 2: a parameter must be a number"},
      {"cameras.txt", "7 PINHOLE 1000 800 0.9 0.9 0.5 0.5", "the focal length is in pixels"},
      {"cameras.txt", "7 CYLINDRICAL 1000 800", "no lens for the camera model CYLINDRICAL"},
      {"cameras.txt", "8 PINHOLE 1000 800 900 900 500 400",
       "images.txt, line 1: camera 7 is not in cameras.txt"},
      {"cameras.txt", "7 PINHOLE 2000 1600 900 900 500 400",
       "cameras.txt: the camera of view 0.jpg is for 2000 x 1600"},
      {"images.txt", "", "images.txt: the model has no images"},
      {"images.txt", "1 0 0 0 0 0 0 0 7 view 0.jpg", "unit quaternion"},
      {"images.txt", "1 1 0 0 0 nan 0 0 7 view 0.jpg", "TX must be a number"},
      {"images.txt", "1 1 0 0 0 0 0 0 7 a.jpg\n1.5 2.5", "line 2: the keypoints are not in threes"},
      {"images.txt", "1 1 0 0 0 0 0 0 7 a.jpg\n2 1 0 0 0 0 0 0 7 a.jpg", "line 2: a.jpg is there twice"},
      {"images.txt", "1 1 0 0 0 0 0 0 7 a.jpg", "images.txt: it names none of the images"}};
  for (const auto& [file, contents, cause] : faults)
    EXPECT_THAT(refusal_of(file, contents), HasSubstr(cause));
  EXPECT_EQ(refusal_of("images.txt",
                       "\xEF\xBB\xBF"
                       "1\t1 0 0 0  0 0 0 7 elsewhere\\view 0.jpg \r\n"),
            "");
}

// The binary model is there since the names have spaces.
TEST_F(PlantedModel, ReadsTheSameInBinaryAndRefusesEveryTruncation) {
  capture_ = PlantedCapture(passing_cameras(3));
  capture_.add_cloud(30);
  given_ = capture_.cameras;
  export_colmap_model(solved(), space_ / "binary");
  const GivenModel model = read_given_model(space_ / "binary", "", {});
  ASSERT_EQ(model.images_file.extension(), ".bin");
  ASSERT_EQ(model.shots.size(), 3);
  EXPECT_LT(distance(model.shots[2].pose, given_[2]), 1e-12);
  for (const char* name : {"binary/cameras.bin", "binary/images.bin"}) {
    const std::string whole = space_.read(name);
    for (size_t size = 0; size < whole.size(); size += 7) {
      space_.write(name, whole.substr(0, size));
      EXPECT_THAT([&] { read_given_model(space_ / "binary", "", {}); },
                  testing::ThrowsMessage<InputError>(HasSubstr(name)));
    }
    space_.write(name, whole);
  }
}

TEST(AddingImages, KeepsTheWorldOfAnEarlierExport) {
  const Workspace space;
  const SceneOptions scene{6, {320, 240}, 45};
  const Path images = write_photographs(space, scene);
  space.write("images/view002.jpg", jpeg_with_orientation(RenderedScene(scene).render(2), 6));
  std::filesystem::rename(images / "view005.jpg", space / "later.jpg");
  ASSERT_THAT(command({"run", images, "-o", space / "first"}), Succeeds());
  ASSERT_THAT(command({"export", space / "first", "--colmap-model", space / "model"}), Succeeds());
  space.write("model/origin.json", R"({"latitude": 46.5, "longitude": 6.5, "altitude": null})");
  std::filesystem::rename(space / "later.jpg", images / "view005.jpg");
  ASSERT_THAT(command({"run", images, "-o", space / "second", "--cameras", space / "model"}), Succeeds());

  const Result first = load(space / "first");
  const Result second = load(space / "second");
  EXPECT_THAT(second.record.warnings, IsEmpty());
  EXPECT_EQ(second.world.origin.value_or(GpsFix()).latitude, 46.5);
  std::vector<cv::Matx34d> truth;
  for (int k = 0; k < 6; ++k) truth.push_back(RenderedScene(scene).pose(k));
  EXPECT_LT(camera_errors(second.reconstruction.cameras, truth)[5], 2);
  for (int k = 0; k < 5; ++k) {
    const Camera& before = first.reconstruction.cameras[k];
    const Camera& after = second.reconstruction.cameras[k];
    EXPECT_LT(cv::norm(after.centre() - before.centre()) +
                  cv::norm(after.direction({9, 9}) - before.direction({9, 9})),
              1e-3);
  }
  EXPECT_THAT(command({"run", images, "-o", space / "third", "--cameras", space / "first"}),
              IsRefusedWith("export --colmap-model"));
}

}  // namespace
}  // namespace matchlift
