// Dense correspondence from the tracks alone, for images whose pictures are gone or do not look alike.
#pragma once

#include <map>

#include "matchlift/eval/dense_field.h"
#include "matchlift/eval/transfer.h"
#include "transfer/coverage.h"

namespace matchlift {

class Interpolation {
 public:
  explicit Interpolation(const Result& result);  // which must outlive this

  // Whether their pictures are alike enough to be matched pixel by pixel instead.
  bool look_alike(int from, int to) const { return appearances_[from] == appearances_[to]; }

  DenseField field(int from, int to);
  std::vector<Correspondence> carry(int from, int to, std::span<const cv::Point2f> pixels);

 private:
  Transfer& chains();
  cv::Point2f carried(int from, int to, cv::Point2f pixel);  // by chains of images; NaN if unknown
  std::function<Correspondence(cv::Point2f)> between_unlike(int from, int to) const;
  Correspondence classify(int from, int to, cv::Point2f pixel, cv::Point2f there);

  const Result& result_;
  std::vector<int> appearances_;
  // Each is made when it is first wanted.
  std::optional<Transfer> chains_;
  std::map<int, Coverage> coverages_;
  std::map<std::tuple<int, float, float>, std::vector<std::optional<cv::Point2f>>> carried_;  // by pixel
};

}  // namespace matchlift
