// Scoring maps and tracks against ground truth.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "matchlift/eval/dense_map.h"
#include "matchlift/execution.h"

namespace matchlift {

// One physical point, at its position in each image that shows it.
struct Label {
  std::string name;
  std::vector<std::pair<int, cv::Point2f>> positions;  // by image, ascending
};

// Where each pixel of one image lies in another. The matrices are of the first image's size, and a pixel
// that is neither visible nor hidden has no truth.
struct DenseTruth {
  int from = 0;
  int to = 0;
  cv::Mat2f positions;
  cv::Mat1b visible;
  cv::Mat1b hidden;  // or outside the second image
};

// Any part may be empty. The matrices come one for each image.
struct Truth {
  std::vector<Track> identities;  // single points are allowed; a point in none matches nothing
  std::vector<Label> labels;
  std::vector<cv::Matx33d> homographies;  // from one common plane to the image
  std::vector<cv::Matx34d> cameras;
  std::vector<DenseTruth> dense = {};
};

// A match is correct within this share of the longest image side: of its position under the true
// homographies, or of its epipolar lines under the true cameras.
inline constexpr double kHomographyTolerance = 0.006;
inline constexpr double kCameraTolerance = 0.002;
inline constexpr double kMaxEpsilon = 0.1;  // where the curve ends, as a share of the image width

// A label carried from one image into a later one by the DenseMap of the pair's own matches.
struct LabelError {
  int label = 0;
  int from = 0;
  int to = 0;
  cv::Point2f predicted;
  double error = 0;  // a share of the width of `to`; infinite if the pair has too few matches
};

// Each score is there only if the truth allows it.
struct Scores {
  int64_t matches = 0;
  std::optional<int64_t> correct;
  std::optional<double> precision;
  std::optional<double> recall;  // needs identities
  bool exact = false;            // needs identities
  // Of the tracks of three or more points: those that are all one identity, or that one 3-D point explains.
  std::optional<double> clean;
  std::vector<LabelError> label_errors;
  std::optional<double> auc;  // the mean of share_within() up to kMaxEpsilon

  // The paper's protocol: the share of labelled correspondences that land within epsilon.
  double share_within(double epsilon) const;
};

// For each match: whether its points have one identity, or else whether it lies within `pixels` of the true
// homographies or epipolar lines. The truth must have one of those, and the map must fit it.
std::vector<bool> correct_matches(std::span<const ImagePoints> images, const Map& map, const Truth& truth,
                                  double pixels);

// Each map has object_a < object_b. `images` may be empty if the truth has identities alone.
// Throws InputError if the maps or tracks, the images and the truth do not fit each other.
Scores score_maps(std::span<const ImagePoints> images, std::span<const Map> maps, const Truth& truth,
                  const Execution& execution = {});
Scores score_tracks(std::span<const ImagePoints> images, const std::vector<Track>& tracks, const Truth& truth,
                    const Execution& execution = {});

}  // namespace matchlift
