#include "io/colmap.h"

#include <opencv2/imgcodecs.hpp>

#include "support/photographs.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

class Colmap : public testing::Test {
 protected:
  static constexpr int64_t kPairBase = 2147483647;

  Outcome colmap(const std::string& words) const {
    return shell(
        fmt::format("cd '{}' && QT_QPA_PLATFORM=offscreen colmap {}", workspace_.path().string(), words));
  }
  Outcome solve(const Database& database) const {
    return command({"solve", workspace_.write("in put?.db", database.bytes()), "-o", out_});
  }
  Outcome export_to(const char* name) const {
    return command({"export", out_, "--colmap", workspace_ / name});
  }

  // The second view is stored on its side, as a camera held upright stores it.
  Path photographs(const SceneOptions& options) const {
    Path images = write_photographs(workspace_, options);
    workspace_.write("images/view001.jpg", jpeg_with_orientation(cv::imread(images / "view001.jpg"), 6));
    return images;
  }

  // Newer than 3.8 in its schema, with ids out of the names' order. a-b and b-c are verified; a-c is a
  // watermark.
  static Database small_database() {
    Database database = Database::in_memory("small");
    for (const char* sql :
         {"CREATE TABLE cameras (camera_id, model, width, height, params, prior_focal_length)",
          "CREATE TABLE images (name, camera_id, image_id)",
          "CREATE TABLE keypoints (image_id, rows, cols, data)",
          "CREATE TABLE two_view_geometries (pair_id, config, rows, cols, data)",
          "INSERT INTO cameras VALUES (7, 4, 640, 480, x'0102', 1)",
          "INSERT INTO images VALUES ('a 1.jpg', 7, 9), ('b.jpg', 7, 2), ('c.jpg', 7, 5)"})
      database.run(sql);
    for (const int64_t id : {9, 2, 5}) {
      const auto x = static_cast<float>(id);
      database.run("INSERT INTO keypoints VALUES (?, 2, 4, ?)",
                   {id, as_blob(std::vector<float>{x, 0.5, 3, 1, x + 10, 20.5, 3, 1})});
    }
    const auto add = [&](int64_t pair, int64_t config, const std::vector<uint32_t>& match) {
      database.run("INSERT INTO two_view_geometries VALUES (?, ?, 1, 2, ?)", {pair, config, as_blob(match)});
    };
    add(2 * kPairBase + 9, 3, {1, 0});
    add(2 * kPairBase + 5, 2, {1, 1});
    add(5 * kPairBase + 9, 7, {0, 1});
    return database;
  }

  // The first column of a query, with its rows joined.
  static std::string dump(const Database& database, const char* sql) {
    std::string all;
    for (auto row = database.query(sql); row.next();) (all += row.bytes(0)) += ';';
    return all;
  }

  Workspace workspace_;
  Path out_ = workspace_ / "out";
};

TEST_F(Colmap, SolveHoldsWhatTheDatabaseHeldAndLeavesItAlone) {
  const Database database = small_database();
  ASSERT_THAT(solve(database), Succeeds());
  EXPECT_EQ(workspace_.read("out/points.csv"),
            "image,point,x,y\na 1.jpg,0,8.5,0\na "
            "1.jpg,1,18.5,20\nb.jpg,0,1.5,0\nb.jpg,1,11.5,20\nc.jpg,0,4.5,0\nc.jpg,1,14.5,20\n");
  EXPECT_EQ(workspace_.read("out/matches.csv"),
            "image_a,point_a,image_b,point_b\na 1.jpg,0,b.jpg,1\nb.jpg,1,c.jpg,1\n");
  EXPECT_EQ(workspace_.read("in put?.db"), database.bytes());
  EXPECT_EQ(std::distance(fs::directory_iterator(workspace_.path()), {}), 2);
}

TEST_F(Colmap, AnExportKeepsTheDatabasesCamerasAndKeypoints) {
  const Database source = small_database();
  source.run("CREATE TABLE pose_priors AS SELECT x'0708' AS position");
  source.run("UPDATE two_view_geometries SET config = 3, data = x'0100000000000000' WHERE config = 7");
  ASSERT_THAT(solve(source), Succeeds());
  fs::remove(workspace_ / "in put?.db");
  ASSERT_THAT(export_to("new.db"), Succeeds());
  const Database exported = Database::open_read_only(workspace_ / "new.db");
  for (const char* sql :
       {"SELECT camera_id || model || width || height || hex(params) || prior_focal_length FROM cameras",
        "SELECT image_id || name || camera_id FROM images ORDER BY image_id",
        "SELECT image_id || rows || cols || hex(data) FROM keypoints ORDER BY image_id",
        "SELECT hex(position) FROM pose_priors"})
    EXPECT_EQ(dump(exported, sql), dump(source, sql));
  EXPECT_EQ(dump(exported, "SELECT pair_id || hex(data) FROM matches ORDER BY pair_id"),
            dump(source, "SELECT pair_id || hex(data) FROM two_view_geometries ORDER BY pair_id"));
}

TEST_F(Colmap, ABadDatabaseIsRefusedWithTheCause) {
  for (const auto& [damage, cause] : std::vector<std::pair<const char*, const char*>>{
           {"DELETE FROM two_view_geometries", "no verified matches"},
           {"DROP TABLE keypoints", "not a usable COLMAP database: no such table: keypoints"},
           {"UPDATE keypoints SET rows = 3", "of the table keypoints is damaged"},
           {"UPDATE images SET name = ''", "has no name of its own"},
           {"DELETE FROM keypoints WHERE image_id = 5", "names a keypoint that is not there"}}) {
    const Database database = small_database();
    database.run(damage);
    EXPECT_THAT(solve(database), IsRefusedWith(cause));
  }
  const Path cut = workspace_.write("cut.db", small_database().bytes().substr(0, 5000));
  EXPECT_THAT(command({"solve", cut, "-o", out_}), IsRefusedWith("cut.db: not a usable COLMAP database"));
}

TEST_F(Colmap, AnExportReplacesNoFileAndNeedsPositions) {
  ASSERT_THAT(
      command({"solve", workspace_.write("m.csv", "image_a,point_a,image_b,point_b\na,0,b,0\n"), "-o", out_}),
      Succeeds());
  EXPECT_THAT(export_to("new.db"), IsRefusedWith("needs every point's position"));
  ASSERT_THAT(solve(small_database()), Succeeds());
  workspace_.write("mine.db", "mine");
  EXPECT_THAT(export_to("mine.db"), IsRefusedWith("mine.db: the file exists"));
  EXPECT_EQ(workspace_.read("mine.db"), "mine");
}

TEST_F(Colmap, ItsOwnDatabaseIsSolvedWithGeometryInUprightPositions) {
  NEEDS_PROGRAM("colmap");
  const Path images = photographs({4, {400, 300}, 30});
  ASSERT_THAT(colmap("feature_extractor --database_path own.db --image_path images --SiftExtraction.use_gpu "
                     "0 --SiftExtraction.num_threads 1"),
              Succeeds());
  ASSERT_THAT(
      colmap(
          "exhaustive_matcher --database_path own.db --SiftMatching.use_gpu 0 --SiftMatching.num_threads 1"),
      Succeeds());
  const std::string before = workspace_.read("own.db");
  ASSERT_THAT(command({"solve", workspace_ / "own.db", "--images", images, "-o", out_}), Succeeds());
  EXPECT_TRUE(workspace_.read("own.db") == before);
  const nlohmann::json summary = read_json(out_ / "summary.json");
  EXPECT_EQ(summary["geometry"]["status"], "used");
  EXPECT_EQ(summary["groups"][0].size(), 4);
  EXPECT_TRUE(fs::exists(out_ / "pair.png"));

  // The true cameras are those of the upright images.
  ASSERT_THAT(command({"eval", out_, "--truth", workspace_ / "scene"}), Succeeds());
  EXPECT_GT(read_json(out_ / "scores.json")["tracks"]["precision"], 0.85);

  // The same points and matches as tables get the same evidence.
  ASSERT_THAT(command({"solve", out_ / "matches.csv", "--points", out_ / "points.csv", "--images", images,
                       "-o", workspace_ / "tables"}),
              Succeeds());
  EXPECT_EQ(workspace_.read("tables/tracks.csv"), workspace_.read("out/tracks.csv"));
}

TEST_F(Colmap, TheMapperReconstructsTheRenderedSceneFromAnExport) {
  NEEDS_PROGRAM("colmap");
  const SceneOptions scene = {6, {480, 360}, 70};
  ASSERT_THAT(command({"run", photographs(scene), "-o", out_}), Succeeds());
  ASSERT_THAT(export_to("new.db"), Succeeds());
  fs::create_directory(workspace_ / "sparse");
  ASSERT_THAT(
      colmap("mapper --database_path new.db --image_path images --output_path sparse --Mapper.num_threads 1"),
      Succeeds());
  ASSERT_THAT(colmap("model_converter --input_path sparse/0 --output_path sparse --output_type TXT"),
              Succeeds());

  // Each point of the model must lie where the true cameras agree, in the pixels as they are stored.
  const std::vector<cv::Matx34d> cameras = RenderedScene(scene).truth().cameras;
  std::map<int64_t, std::map<int, cv::Point2d>> seen;  // by point of the model, and view
  std::istringstream lines(workspace_.read("sparse/images.txt"));
  int registered = 0;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with('#')) continue;
    ++registered;
    const int view = std::stoi(line.substr(line.find("view") + 4));
    std::getline(lines, line);
    std::istringstream words(line);
    cv::Point2d at;
    for (int64_t id = 0; words >> at.x >> at.y >> id;) {
      if (view == 1) at = {scene.size.width - at.y, at.x};
      if (id >= 0) seen[id][view] = at - cv::Point2d(0.5, 0.5);
    }
  }
  EXPECT_EQ(registered, scene.views);
  std::vector<double> errors;
  for (const auto& [id, positions] : seen) {
    if (!positions.contains(1) || positions.size() < 3) continue;
    cv::Mat1d equations;
    for (const auto& [view, at] : positions) {
      equations.push_back(cv::Mat1d(at.x * cameras[view].row(2) - cameras[view].row(0)));
      equations.push_back(cv::Mat1d(at.y * cameras[view].row(2) - cameras[view].row(1)));
    }
    cv::Vec4d point;
    cv::SVD::solveZ(equations, point);
    const cv::Vec3d projected = cameras[1] * point;
    errors.push_back(cv::norm(cv::Point2d(projected[0], projected[1]) / projected[2] - positions.at(1)));
  }
  ASSERT_GT(errors.size(), 50);
  std::ranges::sort(errors);
  EXPECT_LT(errors[errors.size() / 2], 0.3);
}

TEST_F(Colmap, RotatedImagesCannotBeAddedAfterTheSolve) {
  ASSERT_THAT(solve(small_database()), Succeeds());
  workspace_.write("images/b.jpg", jpeg_with_orientation(cv::Mat3b(640, 480, {9, 9, 9}), 6));
  EXPECT_THAT(command({"report", out_, "--images", workspace_ / "images"}),
              IsRefusedWith("b.jpg: it has an EXIF rotation"));
}

}  // namespace
}  // namespace matchlift
