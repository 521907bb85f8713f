#include "io/truth_files.h"

#include "io/read_tables.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using testing::ThrowsMessage;

class TruthFiles : public testing::Test {
 protected:
  Truth read(const Path& name = "", const char* first = "img1.png", const char* second = "img2.png") {
    Collection collection =
        read_points({"", fmt::format("image,point,x,y\n{},4,1,2\n{},5,3,4\n", first, second)});
    for (View& view : collection.views) view.size = {201, 101};
    return read_truth(workspace_ / name, collection, "", execution_);
  }

  // Every layout below holds a camera at (1, 2, 3), with a focal length of 100.5, turned to look along x.
  static void expect_planted_camera(const Truth& truth) {
    ASSERT_EQ(truth.cameras.size(), 2);
    const cv::Vec3d seen = truth.cameras[1] * cv::Vec4d(3, 4, 2, 1);
    EXPECT_NEAR(seen[0] / seen[2], 100 + 100.5 / 2, 1e-6);
    EXPECT_NEAR(seen[1] / seen[2], 50 + 100.5, 1e-6);
  }

  Workspace workspace_;
  const Execution execution_{};
};

TEST_F(TruthFiles, TakeAPixelForHiddenWhereTheTwoDisparitiesDisagree) {
  const auto disparity = [](float pixels, float in_bottom_row) {
    std::vector<float> values(201 * 101, pixels);
    std::fill_n(values.begin(), 201, in_bottom_row);
    return "Pf\n201 101\n-1\n" + std::string(reinterpret_cast<char*>(values.data()), 4 * values.size());
  };
  workspace_.write("disp0.pfm", disparity(7, 7));
  workspace_.write("disp1.pfm", disparity(7, 20));
  const DenseTruth truth = read("", "im0.png", "im1.png").dense.at(0);
  EXPECT_EQ(truth.positions(30, 50), cv::Vec2f(43, 30));
  EXPECT_NE(truth.visible(30, 50), 0);
  EXPECT_NE(truth.hidden(30, 3), 0) << "outside";
  EXPECT_NE(truth.hidden(100, 50), 0) << "covered";
}

TEST_F(TruthFiles, ATableHoldsLabelsOrIdentities) {
  workspace_.write("labels.csv", "track,image,point,x,y\nnose,img1.png,0,7,8\nnose,img2.png,0,9,10\n");
  workspace_.write("other/truth.csv", "track,image,point\n0,img1.png,4\n0,img2.png,5\n");
  for (const char* path : {"labels.csv", ""})
    EXPECT_THAT(read(path).labels.at(0).positions,
                ElementsAre(Pair(0, cv::Point2f(7, 8)), Pair(1, cv::Point2f(9, 10))));
  for (const char* path : {"other/truth.csv", "other"})
    EXPECT_THAT(read(path).identities, ElementsAre(Track{{0, 0}, {1, 0}}));
}

TEST_F(TruthFiles, OxfordHomographiesCarryAGridOfLabels) {
  workspace_.write("H1to2p", "2 0 10\r\n0 2 -4\r\n0 0 2\r\n");
  const Truth truth = read();
  ASSERT_FALSE(truth.labels.empty());
  for (const Label& label : truth.labels)
    EXPECT_LT(cv::norm(label.positions.at(1).second - label.positions[0].second - cv::Point2f(5, -2)), 1e-3);
}

TEST_F(TruthFiles, StrechasCamerasAreRead) {
  for (const std::string name : {"img1.png", "img2.png"})
    workspace_.write("gt_dense_cameras/" + name + ".camera",
                     "100.5 0 100\n0 100.5 50\n0 0 1\n0 0 0\n0 0 1\n0 1 0\n-1 0 0\n1 2 3\n201 101\n");
  expect_planted_camera(read());
}

TEST_F(TruthFiles, MiddleburysCamerasAreRead) {
  workspace_.write("scene_par.txt", fmt::format("2\nimg1.png {0}\nimg2.png {0}\n",
                                                "100.5 0 100 0 100.5 50 0 0 1  0 0 -1 0 1 0 1 0 0  3 -2 -1"));
  expect_planted_camera(read());
  EXPECT_THAT([&] { read("", "img1.png", "img3.png"); },
              ThrowsMessage<InputError>(HasSubstr("no camera for the image img3.png")));
}

TEST_F(TruthFiles, ProjectiveCamerasAreNoPoses) {
  workspace_.write("scene_par.txt", "1\nimg1.png 1 0 0 0 1 0 0 0 1  0 0 -1 0 1 0 1 0 0  3 -2 -1\n");
  EXPECT_TRUE(has_true_poses(workspace_.path()));
  workspace_.write("scene_par.txt", "1\nimg1.png 1 0 0 0 1 0 0 0 1  4 39 -1 -14 -1 -27 0 0 1  3 -2 -1\n");
  EXPECT_TRUE(has_true_cameras(workspace_.path()));
  EXPECT_FALSE(has_true_poses(workspace_.path()));
}

TEST_F(TruthFiles, NerfsCamerasAreRead) {
  workspace_.write(
      "transforms_test.json",
      fmt::format(
          R"({{"camera_angle_x": 1.5707963267948966, "frames": [{{"file_path": "./test/img1", {0}}}, {{"file_path": "img2.png", {0}}}]}})",
          R"("transform_matrix": [[0, 0, -1, 1], [0, -1, 0, 2], [-1, 0, 0, 3], [0, 0, 0, 1]])"));
  expect_planted_camera(read());
}

TEST_F(TruthFiles, CmuLandmarksCountFromOneWhereFramesCountFromZero) {
  workspace_.write("label/house1", "1 2\n3 4\n");
  workspace_.write("label/house2", "5 6\n7 8\n");
  EXPECT_THAT(read("", "house.seq0.png", "house.seq1.png").labels.at(1).positions,
              ElementsAre(Pair(0, cv::Point2f(3, 4)), Pair(1, cv::Point2f(7, 8))));
}

TEST_F(TruthFiles, TruthThatScoresNothingIsRefusedWithTheCause) {
  EXPECT_THAT([&] { read(); }, ThrowsMessage<InputError>(HasSubstr("this folder has no labels.csv")));
  workspace_.write("lone.csv", "track,image,x,y\n0,img1.png,1,1\n");
  EXPECT_THAT([&] { read("lone.csv"); }, ThrowsMessage<InputError>(HasSubstr("no label is in two images")));
  workspace_.write("H1to2p", "1 0 0\n");
  EXPECT_THAT([&] { read(); }, ThrowsMessage<InputError>(HasSubstr("H1to2p: 9 numbers were expected")));
}

}  // namespace
}  // namespace matchlift
