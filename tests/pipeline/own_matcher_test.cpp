#include "matchlift/pipeline/front_end.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

TEST(OwnMatcher, MayChangeAndKeepTheDescriptorsThatItIsGiven) {
  const Workspace workspace;
  const auto extract = [](const NamedPicture&) {
    Keypoints keypoints{{}, cv::Mat1f(cv::Mat1f::eye(40, 40))};
    for (int k = 0; k < 40; ++k) keypoints.points.emplace_back(20 + 7 * k, 20 + k * k % 190);
    return keypoints;
  };
  cv::Mat kept;
  const auto match = [&](const NamedKeypoints& a, const NamedKeypoints&) {
    kept = a.keypoints.descriptors;
    kept.at<float>(0, 0) += 1;
    return std::vector<Match>();
  };
  run({write_photographs(workspace)}, FrontEnd{{extract}, {match}}, {}, {.threads = 1});
  EXPECT_EQ(kept.at<float>(0, 0), 2);
}

}  // namespace
}  // namespace matchlift
