// What is made from a stored result is never stale, overwritten or private, and grows with its input alone.
#include <atomic>
#include <opencv2/imgcodecs.hpp>

#include "io/sqlite.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

class Handover : public testing::Test {
 protected:
  void add(const std::vector<std::string>& names) const {
    for (int k = 0; k < std::ssize(names); ++k)
      space_.write("photos/" + names[k], encode_jpeg(scene_.render(k), 95));
  }
  void run(std::vector<std::string> flags = {}) const {
    flags.insert(flags.begin(), {"run", space_ / "photos", "-o", out_});
    ASSERT_THAT(command(flags), Succeeds());
  }
  Outcome transfer(const std::string& from, const std::string& to) const {
    return command({"transfer", out_, "--from", from, "--to", to, "--interpolate"});
  }
  Outcome exported(const std::string& kind) const {
    return command({"export", out_, "--" + kind, space_ / kind});
  }

  void expect_all_refused(const std::string& file) const {
    for (const Outcome& outcome :
         {exported("splat"), exported("nerfstudio"), exported("colmap-model"), exported("colmap"),
          command({"report", out_}), command({"transfer", out_, "--from", "a.jpg", "--to", "b.jpg"}),
          command({"transfer", out_, "--from", "a.jpg", "--pixel", "9,9"})}) {
      EXPECT_THAT(outcome, IsRefusedWith(file + ": this file is not the one"));
      EXPECT_THAT(outcome.errors, HasSubstr("run matchlift again"));
    }
  }

  Workspace space_;
  Path out_ = space_ / "out";
  RenderedScene scene_{{4, {320, 240}, 30}};
};

TEST_F(Handover, AnImageThatWasReplacedIsRefused) {
  add({"a.jpg", "b.jpg", "c.jpg"});
  run();
  space_.write("photos/b.jpg", encode_jpeg(scene_.render(3), 95));
  expect_all_refused("photos/b.jpg");
}

TEST_F(Handover, AMaskThatWasChangedAddedOrRemovedIsRefused) {
  add({"a.jpg", "b.jpg", "c.jpg"});
  const auto mask = [](int hidden) { return encode_png(cv::Mat1b(cv::Mat1b::eye(9, 9) * hidden == 0)); };
  space_.write("masks/a.png", mask(1));
  run({"--set", "masks=" + (space_ / "masks").string()});
  space_.write("masks/a.png", mask(0));
  expect_all_refused("masks/a.png");
  fs::remove(space_ / "masks/a.png");
  EXPECT_THAT(exported("splat"), IsRefusedWith("the mask of a.jpg is no longer there"));
  space_.write("masks/a.png", mask(1));
  EXPECT_THAT(exported("splat"), Succeeds());
  space_.write("masks/b.png", mask(1));
  expect_all_refused("masks/b.png");
}

TEST_F(Handover, EachPairsMapHasFilesOfItsOwn) {
  add({"left/1.jpg", "right/1.jpg", "top/1.jpg", "top/2.jpg"});
  run();
  for (const char* to : {"right/1.jpg", "top/1.jpg", "top/2.jpg"})
    ASSERT_THAT(transfer("left/1.jpg", to), Succeeds());
  for (const char* name :
       {"left_1.jpg-to-right_1.jpg.flo", "left_1.jpg-to-top_1.jpg.flo", "left_1.jpg-to-2.flo"})
    EXPECT_TRUE(fs::exists(out_ / name)) << name;

  fs::remove_all(space_ / "photos");
  add({"a.jpg", "a-to-b.jpg", "b-to-c.jpg", "c.jpg"});
  run();
  EXPECT_THAT(transfer("a.jpg", "c.jpg").out, HasSubstr("/a-to-c.flo"));
  EXPECT_THAT(transfer("a.jpg", "b-to-c.jpg").out, HasSubstr("/a-to-b-to-c (2, 3).flo"));
  EXPECT_THAT(transfer("a-to-b.jpg", "c.jpg").out, HasSubstr("/a-to-b-to-c (1, 4).flo"));
}

TEST_F(Handover, SixteenBitImagesOfOneExposureAreEquallyBright) {
  fs::create_directory(space_ / "photos");
  std::vector<double> means;
  for (int k = 0; k < 4; ++k) {
    cv::Mat deep;
    scene_.render(k).convertTo(deep, CV_16U, 8);
    means.push_back(cv::mean(deep)[0] * 255 / 4095);
    if (k % 2 == 1) deep(cv::Rect(150, 20, 12, 12)) = cv::Scalar::all(4000);
    cv::imwrite(space_ / fmt::format("photos/{}.tif", k), deep);
  }
  run();
  for (const char* kind : {"splat", "nerfstudio"}) {
    ASSERT_THAT(exported(kind), Succeeds());
    for (int k = 0; k < 4; ++k)
      EXPECT_NEAR(cv::mean(cv::imread(space_ / kind / fmt::format("images/{}.jpg", k)))[0], means[k], 2)
          << kind << k;
  }
}

TEST_F(Handover, ExportsNameFilesThatExist) {
  const std::vector<std::string> names = {"caf\xE9.jpg", "line\nbreak.jpg", "plain.jpg"};
  add(names);
  run();
  for (const char* kind : {"colmap", "colmap-model", "nerfstudio"}) ASSERT_THAT(exported(kind), Succeeds());
  const nlohmann::json frames = read_json(space_ / "nerfstudio/transforms.json")["frames"];
  ASSERT_EQ(frames.size(), 3);
  for (const nlohmann::json& frame : frames)
    EXPECT_TRUE(fs::exists(space_ / "nerfstudio" / frame.value("file_path", ""))) << frame;

  const Database database = Database::open_read_only(space_ / "colmap");
  std::vector<std::string> in_database;
  for (auto row = database.query("SELECT name FROM images"); row.next();)
    in_database.emplace_back(row.bytes(0));
  EXPECT_THAT(in_database, testing::UnorderedElementsAreArray(names));
  for (const std::string& name : names)
    EXPECT_THAT(space_.read("colmap-model/images.bin"), HasSubstr(name + '\0'));
  EXPECT_FALSE(fs::exists(space_ / "colmap-model/images.txt")) << "it cannot hold a line break";
}

TEST_F(Handover, TheReportAndTheWarningsNameNoFolder) {
  add({"a.jpg", "b.jpg", "c.jpg", "d.jpg"});
  run();
  const Path model = space_ / "Client Secret/model";
  ASSERT_THAT(command({"export", out_, "--colmap-model", model}), Succeeds());
  fs::remove(space_ / "photos/d.jpg");
  run({"--cameras", model});
  EXPECT_THAT(load(out_).record.warnings,
              testing::Contains(testing::StartsWith("images.txt has cameras for d.jpg")));
  for (const std::string& folder : {space_.path().filename().string(), std::string("Secret")})
    EXPECT_EQ(space_.read("out/report.html").find(folder), std::string::npos) << folder;
}

TEST(LongTrack, WritesFilesInProportionToItsLength) {
  const Workspace space;
  const auto bytes_for = [&](int images) {
    std::string matches = "image_a,point_a,image_b,point_b\n";
    for (int k = 1; k < images; ++k) matches += fmt::format("{},0,{},0\n", 1000 + k - 1, 1000 + k);
    EXPECT_THAT(command({"solve", space.write("matches.csv", matches), "-o", space / "out"}), Succeeds());
    EXPECT_THAT(space.read("out/pairs.csv"), HasSubstr("1500,1510,0,none,0,0,0,1\n"));
    return static_cast<double>(fs::file_size(space / "out/pairs.csv"));
  };
  EXPECT_LT(bytes_for(1200), 2.1 * bytes_for(600));
}

// Each fitted map takes a few matrices, so their number measures the work without a clock.
class MatrixCounter : public cv::MatAllocator {
 public:
  MatrixCounter() { cv::Mat::setDefaultAllocator(this); }
  ~MatrixCounter() override { cv::Mat::setDefaultAllocator(usual_); }

  cv::UMatData* allocate(int dims, const int* sizes, int type, void* data, size_t* step, cv::AccessFlag flags,
                         cv::UMatUsageFlags usage) const override {
    ++count;
    return usual_->allocate(dims, sizes, type, data, step, flags, usage);
  }
  bool allocate(cv::UMatData* data, cv::AccessFlag flags, cv::UMatUsageFlags usage) const override {
    return usual_->allocate(data, flags, usage);
  }
  void deallocate(cv::UMatData* data) const override { usual_->deallocate(data); }

  mutable std::atomic<int> count = 0;

 private:
  cv::MatAllocator* usual_ = cv::Mat::getDefaultAllocator();
};

TEST(Interpolating, BetweenTwoMatchedImagesCostsTheSameAmongMany) {
  const auto matrices_among = [](int images) {
    const Workspace space;
    std::string points = "image,point,x,y\n";
    std::string matches = "image_a,point_a,image_b,point_b\n";
    for (int image = 0; image < images; ++image) {
      for (int k = 0; k < 100; ++k) {
        points += fmt::format("{},{},{},{}\n", image, k, 40 * (k % 10) + image, 30 * (k / 10));
        if (image > 0) matches += fmt::format("{},{},{},{}\n", image - 1, k, image, k);
      }
    }
    EXPECT_THAT(command({"solve", space.write("matches.csv", matches), "--points",
                         space.write("points.csv", points), "-o", space / "out"}),
                Succeeds());
    const MatrixCounter matrices;
    const Outcome found = command(
        {"transfer", space / "out", "--from", "0", "--to", "1", "--pixel", "200,100", "--interpolate"});
    EXPECT_THAT(found.out, HasSubstr("201"));
    return matrices.count.load();
  };
  EXPECT_LT(matrices_among(12), 2 * matrices_among(3));
}

TEST(BugReports, AreNotAskedForTheFileThatHasThePlaceOnEarth) {
  std::string manual = read_file(Path(MATCHLIFT_SOURCE_DIR) / "docs/usage.md");
  std::ranges::replace(manual, '\n', ' ');
  const size_t request = manual.find("bug report");
  ASSERT_NE(request, std::string::npos);
  const size_t sentence = manual.rfind(". ", request);
  EXPECT_THAT(manual.substr(sentence, request - sentence), testing::Not(HasSubstr("summary.json")));
}

}  // namespace
}  // namespace matchlift
