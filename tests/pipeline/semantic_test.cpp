// The semantic preset, on planted descriptors that say roughly which part of an object a patch shows.
#include <gtest/gtest.h>

#include <opencv2/core.hpp>

#include "matchlift/features/encode.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "matchlift/pipeline/front_end.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

class Objects : public testing::Test {
 protected:
  static constexpr int kPatch = 10;
  static constexpr int kPatches = 20;  // along a side
  static constexpr int kLength = 128;

  // Each object is shifted and bent in its own way.
  static cv::Point2f part_at(int object, cv::Point2f pixel) {
    return pixel +
           cv::Point2f(cv::Point2d(15 * std::sin(2.0 * object) + 8 * std::sin(pixel.y / 60.0 + object),
                                   15 * std::cos(3.0 * object)));
  }

  // Random waves over the parts, which are the same for the objects of a kind.
  Keypoints describe(int object) const {
    cv::Mat3f waves(kLength, 1);
    cv::RNG(are_alike_ ? 99 : 1 + object)
        .fill(waves, cv::RNG::NORMAL, cv::Scalar(), cv::Scalar(0.06, 0.06, 10));
    cv::Mat1f descriptors(kPatches * kPatches, kLength);
    cv::RNG(50 + object).fill(descriptors, cv::RNG::NORMAL, 0, 0.6);
    Keypoints found{{}, descriptors};
    for (int patch = 0; patch < descriptors.rows; ++patch) {
      found.points.emplace_back(cv::Point(patch % kPatches, patch / kPatches) * kPatch + cv::Point(5, 5));
      const cv::Point2f part = part_at(object, found.points.back());
      for (int k = 0; k < kLength; ++k) descriptors(patch, k) += std::cos(waves(k).dot({part.x, part.y, 1}));
    }
    return found;
  }

  Result match(int objects, const Execution& execution = {}) {
    std::vector<Path> files;
    for (int object = 0; object < objects; ++object)
      files.push_back(space_.write(fmt::format("objects/{}.png", object),
                                   encode_png(cv::Mat1b(kPatch * kPatches, kPatch * kPatches, object))));
    return match_jointly(match_images(files, front_end_, settings_, execution), settings_, execution);
  }

  Workspace space_;
  bool are_alike_ = true;
  Settings settings_ = preset("semantic");
  FrontEnd front_end_{{[this](const NamedPicture& image) { return describe(std::stoi(image.name)); }}};
};

TEST_F(Objects, OfOneKindCarryPixelsToTheSamePartAfterBeingStored) {
  save(match(6), space_ / "out");
  const Result result = load(space_ / "out");
  EXPECT_THAT(result.record.warnings, testing::IsEmpty());
  std::vector<cv::Point2f> pixels;
  for (int k = 0; k < 16; ++k) pixels.emplace_back(cv::Point(k % 4, k / 4) * 25 + cv::Point(62, 62));
  DenseTransfer transfer(result);
  for (int to = 1; to < 6; ++to) {
    const std::vector<Correspondence> carried = transfer.carry(0, to, pixels);
    const DenseField field = transfer.field(0, to);
    for (size_t k = 0; k < pixels.size(); ++k) {
      for (const Correspondence& found : {carried[k], field.at(pixels[k])}) {
        EXPECT_TRUE(is_known(found.reason));
        EXPECT_LT(cv::norm(part_at(to, found.position) - part_at(0, pixels[k])), kPatch / 2.0);
      }
    }
  }
}

TEST_F(Objects, ThatWereNeverComparedAreJoinedThroughOthers) {
  settings_.pairs.list = space_.write("pairs.txt", "0.png 1.png\n1.png 2.png\n2.png 3.png\n");
  const Result result = match(4);
  int right = 0;
  for (const Track& track : result.tracks) {
    const auto part = [&](Point point) {
      return part_at(point.object, result.input.views[point.object].points[point.index]);
    };
    right += track.size() == 4 && cv::norm(part(track.front()) - part(track.back())) < kPatch ? 1 : 0;
  }
  EXPECT_GT(right, 80);
}

TEST_F(Objects, OfDifferentKindsMatchNothing) {
  are_alike_ = false;
  EXPECT_THAT(match(4).tracks, testing::IsEmpty());
}

TEST_F(Objects, GiveTheSameTracksOnAnyNumberOfThreads) {
  EXPECT_EQ(match(3, {.threads = 1}).tracks, match(3, {.threads = 3}).tracks);
}

TEST_F(Objects, NeedAnExtractorWhosePointsLieOnAGrid) {
  front_end_.extractor.extract = [this](const NamedPicture&) {
    Keypoints found = describe(0);
    found.points.front().x += 0.01F;
    return found;
  };
  EXPECT_THAT([&] { match(2); }, testing::ThrowsMessage<InputError>(testing::HasSubstr("regular grid")));
  EXPECT_THAT(command({"run", space_ / "objects", "-o", space_ / "out", "--preset", "semantic"}),
              IsRefusedWith("python -m matchlift run"));
}

}  // namespace
}  // namespace matchlift
