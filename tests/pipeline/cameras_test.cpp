// Cameras as output, and lenses as input.
#include <opencv2/core/quaternion.hpp>

#include "io/colmap.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/changes.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

std::vector<std::istringstream> model_lines(const std::string& text) {
  std::vector<std::istringstream> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    if (!line.starts_with('#')) lines.emplace_back(line);
  }
  return lines;
}

TEST(Cameras, AreStoredScoredAndExportedInEachFormatsConvention) {
  const Workspace space;
  const Path images = write_photographs(space, {5, {400, 300}, 60});
  ASSERT_THAT(command({"run", images, "-o", space / "out"}), Succeeds());
  ASSERT_THAT(command({"eval", space / "out", "--truth", space / "scene"}), Succeeds());
  EXPECT_GT(read_json(space / "out/scores.json")["poses"]["auc_5"], 0.85);
  ASSERT_THAT(
      command({"export", space / "out", "--colmap-model", space / "model", "--nerfstudio", space / "nerf"}),
      Succeeds());

  std::map<int, cv::Vec3d> points;
  for (std::istringstream& line : model_lines(space.read("model/points3D.txt"))) {
    int id = 0;
    line >> id;
    line >> points[id][0] >> points[id][1] >> points[id][2];
  }
  const nlohmann::json frames = read_json(space / "nerf/transforms.json")["frames"];
  std::vector<std::istringstream> lines = model_lines(space.read("model/images.txt"));
  ASSERT_EQ(frames.size(), 5);
  ASSERT_EQ(lines.size(), 10);
  for (size_t image = 0; image < frames.size(); ++image) {
    const nlohmann::json& frame = frames[image];
    EXPECT_TRUE(exists(space / "nerf" / frame["file_path"].get<std::string>()));
    cv::Matx44d world_from_camera;
    for (int k = 0; k < 16; ++k) world_from_camera.val[k] = frame["transform_matrix"][k / 4][k % 4];
    int id = 0;
    cv::Quatd q;
    cv::Vec3d t;
    lines[2 * image] >> id >> q.w >> q.x >> q.y >> q.z >> t[0] >> t[1] >> t[2];
    const auto pixel = [&](double x, double y) {
      return cv::Point2d(frame["fl_x"].get<double>() * x + frame["cx"].get<double>(),
                         frame["fl_y"].get<double>() * y + frame["cy"].get<double>());
    };
    std::vector<double> errors;
    for (cv::Point2d seen; lines[2 * image + 1] >> seen.x >> seen.y >> id;) {
      if (id < 0) continue;
      const cv::Vec3d& world = points.at(id);
      const cv::Vec3d colmap = q.toRotMat3x3() * world + t;
      const cv::Vec4d nerf = world_from_camera.inv() * cv::Vec4d(world[0], world[1], world[2], 1);
      ASSERT_LT(cv::norm(cv::Vec3d(nerf[0], -nerf[1], -nerf[2]) - colmap), 1e-4 * cv::norm(colmap));
      errors.push_back(cv::norm(pixel(colmap[0] / colmap[2], colmap[1] / colmap[2]) - seen));
    }
    ASSERT_GT(errors.size(), 100);
    std::ranges::sort(errors);
    EXPECT_LT(errors[errors.size() / 2], 0.3);
  }

  // A new database has the lens that was found, once, and a true geometry in every row.
  ASSERT_THAT(command({"export", space / "out", "--colmap", space / "new.db"}), Succeeds());
  const Database database = Database::open_read_only(space / "new.db");
  auto cameras = database.query("SELECT count(*), min(prior_focal_length) FROM cameras");
  ASSERT_TRUE(cameras.next());
  EXPECT_EQ(cameras.integer(0), 1);
  EXPECT_EQ(cameras.integer(1), 1);
}

// Six cameras close to a cloud of points, with every match right.
Result seen_through(const Lens& lens, cv::Size size, bool says_lens, double depth = 1) {
  Result result;
  cv::RNG random(1);
  std::vector<cv::Vec3d> cloud(600);
  for (cv::Vec3d& point : cloud)
    point = {random.uniform(-3.0, 3.0), random.uniform(-2.0, 2.0), 2 + depth * random.uniform(-0.8, 0.8)};
  std::vector<std::vector<int>> numbers;
  for (int k = 0; k < 6; ++k) {
    const Camera camera{
        lens, cv::Quatd::createFromYRot(0.1 * (k - 2.5)).toRotMat3x3(), {0.3 * (2.5 - k), 0.1 * (k % 2), 0}};
    Image& image = result.input.images.emplace_back(Image{std::to_string(k)});
    View& view = result.input.views.emplace_back(
        View{.size = size, .lens = says_lens ? std::optional(lens) : std::nullopt});
    for (const cv::Vec3d& point : cloud) {
      const cv::Point2d seen = camera.project(point).value_or(cv::Point2d(-1, -1));
      if (!cv::Rect2d({}, cv::Size2d(size)).contains(seen)) continue;
      image.point_numbers.push_back(&point - cloud.data());
      view.points.push_back(seen + cv::Point2d{random.gaussian(0.2), random.gaussian(0.2)});
    }
  }
  for (const auto& [a, b] : all_pairs(6)) {
    Map& map = result.input.maps.emplace_back(Map{a, b});
    for (int k = 0; k < std::ssize(result.input.views[a].points); ++k) {
      if (const std::optional<int> other =
              result.input.images[b].find_point(result.input.images[a].point_numbers[k]))
        map.matches.push_back({k, *other});
    }
  }
  return result;
}

TEST(Cameras, AWideOrFisheyeLensCostsNoMatchesWhetherItIsGivenOrNot) {
  const cv::Size size(1200, 900);
  for (const Lens& lens : {Lens{LensModel::kPerspective, {700, 700}, {599.5, 449.5}, {-0.25, 0.06, 0, 0}},
                           Lens{LensModel::kFisheye, {450, 450}, {599.5, 449.5}, {}}}) {
    for (const bool says_lens : {true, false}) {
      const Result result = match_jointly(seen_through(lens, size, says_lens));
      const PairChanges total = total_changes(count_changes(result.input, result.tracks));
      EXPECT_LT(total.removed, total.kept / 100) << lens.focal.x << ' ' << says_lens;
    }
  }
}

TEST(Cameras, KeepTheirShutterAndUncertaintyInAFolderAndAnExportSaysWhatItDrops) {
  const Workspace space;
  Result result = match_jointly(seen_through(plain_lens({1200, 900}, 700), {1200, 900}, true));
  Camera& changed = result.reconstruction.cameras.at(2);
  EXPECT_GT(changed.uncertainty, 0);
  changed.lens.shutter = {{1e-5, -2e-5, 3e-6}, true};
  changed.uncertainty = 0.25;
  changed.has_baseline = false;
  save(result, space / "out");
  const Camera read = load(space / "out").reconstruction.cameras.at(2);
  EXPECT_EQ(read.lens, changed.lens);
  EXPECT_EQ(read.uncertainty, 0.25);
  EXPECT_FALSE(read.has_baseline);
  for (const char* format : {"--colmap-model", "--nerfstudio"})
    EXPECT_THAT(command({"export", space / "out", format, space / format}).errors,
                testing::HasSubstr("no rolling shutter"));
  EXPECT_EQ(model_lines(space.read("--colmap-model/cameras.txt")).size(), 1);
}

TEST(Cameras, WarnOfAGivenFocalLengthThatIsWrongAndOfNothingElse) {
  Result input = seen_through(plain_lens({1200, 900}, 700), {1200, 900}, true);
  EXPECT_THAT(match_jointly(input).record.warnings, testing::IsEmpty());
  for (View& view : input.input.views) view.lens = plain_lens(view.size, 1100);
  EXPECT_THAT(match_jointly(input).record.warnings,
              testing::ElementsAre(testing::HasSubstr("overrule the focal length")));
}

TEST(Cameras, ThatAreMissingComeWithTheReason) {
  Result input = seen_through(plain_lens({1200, 900}, 700), {1200, 900}, true, 0);
  std::erase_if(input.input.maps, [](const Map& map) { return map.object_a != 0 || map.object_b != 5; });
  EXPECT_THAT(match_jointly(input).record.warnings,
              testing::Contains(testing::HasSubstr("no cameras, since the views show no depth")));
}

TEST(Cameras, AnExportedPairHasATrueGeometryOrNoRow) {
  Result result = seen_through(plain_lens({1200, 900}, 700), {1200, 900}, true, 0);
  std::erase_if(result.input.maps, [](const Map& map) { return map.object_b == 5 && map.object_a != 4; });
  result.input.maps.back().matches.resize(5);
  Settings settings;
  settings.geometry.cameras = false;
  const Database database = tracks_database(match_jointly(std::move(result), settings));
  int rows = 0;
  for (auto row = database.query("SELECT rows, config, F, H FROM two_view_geometries"); row.next(); ++rows) {
    EXPECT_GE(row.integer(0), 8);
    EXPECT_EQ(row.integer(1), 6) << "planar or panoramic";
    for (const int column : {2, 3}) EXPECT_NE(row.bytes(column).find_first_not_of('\0'), std::string::npos);
  }
  EXPECT_EQ(rows, 10);
  auto lens = database.query("SELECT count(*), min(prior_focal_length) FROM cameras");
  ASSERT_TRUE(lens.next());
  EXPECT_EQ(lens.integer(0), 1);
  EXPECT_EQ(lens.integer(1), 1);
}

}  // namespace
}  // namespace matchlift
