// Points, descriptors and matches that come from another extractor or matcher than the built-in one.
#pragma once

#include "matchlift/features/matching.h"

namespace matchlift {

struct Keypoints {
  std::vector<cv::Point2f> points;  // best first; the first pixel's centre is (0, 0)
  // A row of any length for each point. CV_32F is compared by Euclidean distance, and CV_8U, which is packed
  // bits, by Hamming distance.
  cv::Mat descriptors;
  std::vector<float> scales = {};  // each point's diameter, if the extractor knows it

  void check() const;  // throws InputError
};

// The view of keypoints that were found in `picture.pixels`. It has no descriptors until
// sketch_descriptors(). Points that are masked or outside the picture are dropped, and `descriptors` gets the
// rows of the others.
View view_of_keypoints(const Picture& picture, const Keypoints& keypoints, cv::Mat& descriptors);

// As match_descriptors(), for those of Keypoints. Floats are rounded to 14 bits of the longest one's length,
// so that the search is exact in integers and gives the same matches on every processor.
std::vector<Match> match_any_descriptors(const cv::Mat& a, const cv::Mat& b, double ratio);

// Gives each view a Descriptor for each row of its matrix, by a random projection that keeps distances in
// proportion. These serve the choice of pairs and guided matching, which need distances only roughly.
void sketch_descriptors(std::span<const cv::Mat> descriptors, std::span<View> views);

// What match_pair() does after it has compared descriptors. Where candidates share a point, the greater
// weight wins. Throws InputError for an index out of range.
PairMatches verify_pair(const View& a, const View& b, std::vector<Match> candidates,
                        const MatchingOptions& options = {}, unsigned seed = 0);

// For a detector-free matcher, whose points differ from pair to pair: replaces each view's points by the
// centres of clusters, and each map by one between those. `radii` has each view's cluster radius, in pixels.
void merge_points(std::span<const float> radii, std::span<View> views, std::span<Map> maps);

}  // namespace matchlift
