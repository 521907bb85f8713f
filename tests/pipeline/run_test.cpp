#include <sys/stat.h>

#include <map>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "io/image_folder.h"
#include "io/result_files.h"
#include "report/pictures.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

class RunOnFolder : public testing::Test {
 protected:
  Outcome run(std::vector<std::string> more = {}, const Path& output = "out") {
    more.insert(more.begin(), {"run", images_, "-o", workspace_ / output});
    return command(more);
  }
  std::string tracks_of_run(const std::vector<std::string>& more = {}, const Path& output = "out") {
    EXPECT_THAT(run(more, output), Succeeds());
    std::string tracks = workspace_.read(output / "tracks.csv");
    EXPECT_GT(std::ranges::count(tracks, '\n'), 100);
    return tracks;
  }
  Result result() {
    const Execution execution;
    OutputFolder folder(workspace_ / "out", execution, OutputFolder::Access::kRead);
    return read_result(folder);
  }
  std::vector<ImagePair> matched_pairs() {
    std::vector<ImagePair> pairs;
    for (const Map& map : result().input.maps) pairs.emplace_back(map.object_a, map.object_b);
    return pairs;
  }

  // The matches that the tracks imply among the scene's own views, against its true cameras.
  Scores scores(const std::vector<cv::Size>& sizes = {}) {
    Result found = result();
    for (size_t k = 0; k < sizes.size(); ++k) {
      View& view = found.input.views[k];
      for (cv::Point2f& point : view.points) point = rescale(point, sizes[k], kScene.size);
      EXPECT_EQ(std::exchange(view.size, kScene.size), sizes[k]);
    }
    std::vector<ImagePoints> views = found.input.image_points();
    views.resize(kScene.views);
    for (Track& track : found.tracks)
      std::erase_if(track, [](Point point) { return point.object >= kScene.views; });
    std::erase_if(found.tracks, [](const Track& track) { return track.size() < 2; });
    return score_tracks(views, found.tracks, {.cameras = RenderedScene(kScene).truth().cameras});
  }

  // An entry that is written again is a new file, with a new inode.
  using Entries = std::map<Path, ino_t>;
  Entries cache_entries() const {
    Entries entries;
    for (const Path& path : fs::recursive_directory_iterator(workspace_ / "out/cache")) {
      if (struct stat status{}; stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode))
        entries[path] = status.st_ino;
    }
    return entries;
  }
  // How many entries of each stage were computed since `before`.
  std::array<int, 3> computed_since(const Entries& before) const {
    std::map<Path, int> counts;
    for (const auto& [path, inode] : cache_entries())
      counts[path.parent_path().filename()] += before.contains(path) && before.at(path) == inode ? 0 : 1;
    return {counts["features"], counts["matches"], counts["joint"]};
  }

  static inline const SceneOptions kScene = {4, {320, 240}, 30};
  Workspace workspace_;
  Path images_ = write_photographs(workspace_, kScene);
};

TEST_F(RunOnFolder, ThreadsDoNotChangeTheTracks) {
  EXPECT_EQ(tracks_of_run({"--threads", "1"}, "one"), tracks_of_run({"--threads", "2"}, "two"));
}

TEST_F(RunOnFolder, AnyNameInAnySubfolderGivesTheSameTracks) {
  ASSERT_THAT(run(), Succeeds());
  const Result clean = result();
  const std::vector<std::string> names = {"=1+1, \"a\".PNG", "b c/no extension", "b c/é/写真.JPG",
                                          "фото 'd'.txt"};
  for (int k = 0; k < 4; ++k) {
    fs::create_directories((images_ / names[k]).parent_path());
    fs::rename(images_ / clean.input.images[k].name, images_ / names[k]);
  }
  fs::create_directory_symlink(".", images_ / "a circle");
  fs::create_directory_symlink("b c", images_ / "a link");
  ASSERT_THAT(run(), Succeeds());
  const Result renamed = result();
  ASSERT_EQ(renamed.input.images.size(), 4);
  for (int k = 0; k < 4; ++k) {
    EXPECT_EQ(renamed.input.images[k].name, names[k]);
    EXPECT_EQ(renamed.input.views[k].points, clean.input.views[k].points);
  }
  EXPECT_EQ(renamed.tracks, clean.tracks);
}

TEST_F(RunOnFolder, ClutterAndAnOutputFolderInsideArePassedOver) {
  const std::string clean = tracks_of_run();
  const std::string jpeg = workspace_.read("images/view000.jpg");
  for (const char* name : {"._view000.jpg", "__MACOSX/view000.jpg", ".thumbnails/a.jpg", "clip.THM"})
    workspace_.write("images" / Path(name), jpeg);
  for (const char* name : {"Thumbs.db", ".DS_Store", "view000.xmp", "view000.jpg.json", "view000.AAE"})
    workspace_.write("images" / Path(name), "<sidecar/>");
  fs::create_symlink("itself", images_ / "itself");
  for (int time = 0; time < 2; ++time) {
    EXPECT_EQ(tracks_of_run({}, "images/out"), clean);
    EXPECT_TRUE(fs::exists(images_ / "out/pair.png"));
    EXPECT_EQ(read_json(images_ / "out/summary.json")["warnings"],
              read_json(workspace_ / "out/summary.json")["warnings"]);
  }
  workspace_.write("images/out/mine.jpg", jpeg);
  EXPECT_EQ(find_images(images_).front().name, "out/mine.jpg");
}

TEST_F(RunOnFolder, AnUnusableImageIsNamedAndTheRestStillRun) {
  const std::string clean = tracks_of_run();
  const std::string jpeg = workspace_.read("images/view000.jpg");
  const std::vector<std::array<std::string, 3>> files = {
      {"blank.png", encode_png(cv::Mat1b(100, 100, 90)), "0 features"},
      {"cut.jpg", jpeg.substr(0, jpeg.size() / 2), "truncated"},
      {"empty.jpg", "", "empty"},
      {"huge.pgm", "P5 20000 20000 255 ", "the limit is 250 megapixels"},
      {"page.jpg", "<html>404</html>", "not a JPEG"},
      {"sensor.RAF", "FUJIFILMCCD-RAW 0201", "camera RAW"},
      {"tiny.png", encode_png(cv::Mat1b(1, 1, 90)), "1 x 1 pixels"},
      {"unlinked.jpg", "", "No such file"}};
  for (const auto& [name, bytes, cause] : files) workspace_.write("images/" + name, bytes);
  fs::remove(images_ / "unlinked.jpg");
  fs::create_symlink("nowhere", images_ / "unlinked.jpg");

  const Outcome outcome = run();
  ASSERT_THAT(outcome, Succeeds());
  EXPECT_EQ(workspace_.read("out/tracks.csv"), clean);
  const nlohmann::json skipped = read_json(workspace_ / "out/summary.json")["skipped"];
  ASSERT_EQ(skipped.size(), files.size());
  for (size_t k = 0; k < files.size(); ++k) {
    EXPECT_THAT(outcome.errors, HasSubstr("warning: " + files[k][0] + " is left out"));
    EXPECT_EQ(skipped[k]["name"], files[k][0]);
    EXPECT_THAT(skipped[k]["cause"].get<std::string>(), HasSubstr(files[k][2]));
  }
}

TEST_F(RunOnFolder, DuplicatesAndStrangersDoNotHurtTheResult) {
  ASSERT_THAT(run(), Succeeds());
  const Scores clean = scores();
  fs::copy_file(images_ / "view001.jpg", images_ / "x copy.jpg");
  cv::Mat1b noise(60, 80);
  cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
  cv::resize(noise, noise, {}, 4, 4, cv::INTER_CUBIC);
  workspace_.write("images/y stranger.png", encode_png(noise));

  EXPECT_THAT(run().errors, HasSubstr("y stranger.png shares no track"));
  const Scores mixed = scores();
  EXPECT_GT(*mixed.correct, 0.9 * *clean.correct);
  EXPECT_GT(*mixed.precision, *clean.precision - 0.02);
}

TEST_F(RunOnFolder, MixedSizesAndOrientationsGiveTheSameGeometry) {
  ASSERT_THAT(run(), Succeeds());
  const Scores clean = scores();
  const cv::Size larger(480, 360);
  workspace_.write("images/view000.jpg", jpeg_with_orientation(cv::imread(images_ / "view000.jpg"), 6));
  workspace_.write("images/view001.jpg", jpeg_with_orientation(RenderedScene({4, larger, 30}).render(1), 3));
  ASSERT_THAT(run(), Succeeds());
  const Scores mixed = scores({kScene.size, larger});
  EXPECT_GT(*mixed.correct, 0.8 * *clean.correct);
  EXPECT_GT(*mixed.precision, *clean.precision - 0.05);
}

TEST_F(RunOnFolder, NoPointLiesUnderAMask) {
  const auto leftmost_points = [&](const Path& masks) {
    tracks_of_run({"--set", "masks=" + masks.string()});
    std::vector<float> leftmost;
    for (const View& view : result().input.views)
      leftmost.push_back(std::ranges::min(view.points, {}, &cv::Point2f::x).x);
    return leftmost;
  };
  const auto masked = testing::Ge(159);
  const auto whole = testing::Lt(100);
  const std::string right_half = encode_png(cv::Mat1b({1, 2}, {0, 255}));
  workspace_.write("images/masks/view000.jpg.png", right_half);
  workspace_.write("images/masks/view002.png", right_half);
  EXPECT_THAT(leftmost_points(images_ / "masks"), ElementsAre(masked, whole, masked, whole));
  fs::remove_all(images_ / "masks");
  EXPECT_THAT(leftmost_points(workspace_.write("images/mask.png", right_half)),
              ElementsAre(masked, masked, masked, masked));

  EXPECT_THAT(run({"--set", "masks=" + workspace_.write("bad.png", "?").string()}),
              IsRefusedWith("bad.png: cannot read this mask"));
  EXPECT_THAT(run({"--set", "masks=absent"}), IsRefusedWith("masks: absent does not exist"));
  EXPECT_THAT(run({"--set", "masks=" + images_.string()}), IsRefusedWith("the image folder itself"));
}

TEST_F(RunOnFolder, APairListReplacesTheChoiceOfPairs) {
  workspace_.write("images/broken.jpg", "");
  const Path list = workspace_.write(
      "list.txt", "broken.jpg view000.jpg\nview002.jpg view001.jpg\nview000.jpg view001.jpg\n");
  tracks_of_run({"--set", "pairs.list=" + list.string()});
  EXPECT_THAT(matched_pairs(), ElementsAre(ImagePair(0, 1), ImagePair(1, 2)));
}

TEST_F(RunOnFolder, AnImageThatThePairListLacksIsNamedForThat) {
  const Path list = workspace_.write("list.txt", "view000.jpg view001.jpg\n");
  const std::string errors = run({"--set", "pairs.list=" + list.string()}).errors;
  EXPECT_THAT(errors, HasSubstr("view002.jpg shares no track with any other image, since it is in none of"));
  EXPECT_THAT(errors, ::testing::Not(HasSubstr("more views")));
}

TEST_F(RunOnFolder, OnlyWhatChangedIsComputedAgain) {
  fs::rename(images_ / "view001.jpg", workspace_ / "later.jpg");
  tracks_of_run();
  EXPECT_THAT(computed_since({}), ElementsAre(3, 3, 1));

  const Entries first = cache_entries();
  tracks_of_run();
  EXPECT_THAT(computed_since(first), ElementsAre(0, 0, 0));

  fs::rename(workspace_ / "later.jpg", images_ / "view001.jpg");
  EXPECT_EQ(tracks_of_run(), tracks_of_run({}, "fresh"));
  EXPECT_THAT(computed_since(first), ElementsAre(1, 3, 1));

  const Entries second = cache_entries();
  tracks_of_run({"--set", "matching.ratio=0.77"});
  EXPECT_THAT(computed_since(second), ElementsAre(0, 6, 1));

  const Entries third = cache_entries();
  tracks_of_run({"--set", "solver.lambda=0.3"});
  EXPECT_THAT(computed_since(third), ElementsAre(0, 0, 1));
}

TEST_F(RunOnFolder, ADamagedCacheEntryIsComputedAgain) {
  const std::string clean = tracks_of_run();
  const Entries entries = cache_entries();
  std::string other;
  int turn = 0;
  for (const auto& entry : entries) {
    const std::string bytes = read_file(entry.first);
    std::string flipped = bytes;
    flipped[bytes.size() / 2] ^= 1;
    write_file(entry.first,
               std::array{std::string(), bytes.substr(0, bytes.size() / 2), flipped, other}[turn++ % 4]);
    other = bytes;
  }
  EXPECT_EQ(tracks_of_run(), clean);
  EXPECT_THAT(computed_since(entries), ElementsAre(4, 6, 1));
}

TEST_F(RunOnFolder, ACacheThatCannotBeWrittenCostsOnlyAWarning) {
  const std::string clean = tracks_of_run({}, "clean");
  workspace_.write("out/cache", "the user's own file");
  EXPECT_THAT(run().errors, HasSubstr("cannot write to the cache"));
  EXPECT_EQ(workspace_.read("out/tracks.csv"), clean);
  EXPECT_EQ(workspace_.read("out/cache"), "the user's own file");
}

TEST_F(RunOnFolder, ABadFolderIsRefusedWithTheCause) {
  EXPECT_THAT(run({}, "images"), IsRefusedWith("cannot go into the image folder itself"));
  EXPECT_THAT(run({}, "images/view000.jpg"), IsRefusedWith("view000.jpg: "));
  images_ = workspace_ / "absent";
  EXPECT_THAT(run(), IsRefusedWith("absent: cannot read this folder of images: No such file"));
  EXPECT_FALSE(fs::exists(workspace_ / "out"));

  images_ = workspace_.write("few/a.jpg", workspace_.read("images/view000.jpg")).parent_path();
  workspace_.write("few/b.jpg", "");
  EXPECT_THAT(run(), IsRefusedWith("two or more readable images, and this folder has 1"));
  for (size_t k = 0; k < kMaxImages; ++k)
    fs::create_hard_link(images_ / "b.jpg", images_ / fmt::format("{}.jpg", k));
  EXPECT_THAT(run(), IsRefusedWith("limit of 10,000 images"));
}

}  // namespace
}  // namespace matchlift
