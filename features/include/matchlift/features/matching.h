// The pairwise matcher, which builds the input maps.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "matchlift/execution.h"
#include "matchlift/features/view.h"
#include "matchlift/problem.h"

namespace matchlift {

struct MatchingOptions {
  double ratio = 0.85;  // Lowe's test: the most that the nearest descriptor's distance is of the second's
  double tolerance = 0.0015;  // from an epipolar line, as a share of the long side; at least a pixel
  int min_matches = 15;       // a pair with fewer inliers matched nothing; noise alone gives about this many

  void check() const;  // throws InputError
};

// What relates the matches of a pair. kDeformable: the pictures were aligned as a whole, and only cycles
// tested the matches.
enum class ModelKind { kNone, kHomography, kFundamental, kCameras, kDeformable };

enum class Instructions { kBest, kPortable };

// Indices of descriptors that are each other's nearest, and pass the ratio test both ways. The search is
// exhaustive and exact, so both kinds of instructions give the same matches. Throws InputError for a
// descriptor beyond the limits of its type.
std::vector<Match> match_descriptors(std::span<const Descriptor> a, std::span<const Descriptor> b,
                                     double ratio, Instructions instructions = Instructions::kBest);

// Two partial maps between the points of a pair. It depends on nothing but that pair.
struct PairMatches {
  std::vector<Match> rigid;     // RANSAC's inliers to a homography or a fundamental matrix
  std::vector<Match> coherent;  // those that keep their neighbours, which holds for things that bend too
};
PairMatches match_pair(const View& a, const View& b, const MatchingOptions& options = {}, unsigned seed = 0);

using ImagePair = std::pair<int, int>;  // first < second

// The input maps: the rigid matches, or the coherent ones in a set of joined images where rigid models
// explain few of those.
std::vector<Map> input_maps(std::span<const ImagePair> pairs, std::vector<PairMatches> matches);

// Which pairs to match, in ascending order.
std::vector<ImagePair> all_pairs(int images);
// Each frame with the next `neighbours` / 2, and then with frames at doubling distances.
std::vector<ImagePair> sequence_pairs(int images, int neighbours);
// Each image with the `neighbours` that share most coarse points with it, and the best pairs that join
// the groups so formed. Among many images, an index shortlists them.
std::vector<ImagePair> similar_pairs(std::span<const View> views, int neighbours,
                                     const Execution& execution = {});

// Spectral matching of two bare point sets (Leordeanu and Hebert 2005). Two matches agree as far as they keep
// the length of an edge between their points. Every point of the smaller set is matched. Throws InputError
// for more than kMaxPointSetSize in a set, since memory follows the fourth power.
inline constexpr int kMaxPointSetSize = 100;
enum class Edges { kAll, kDelaunay };  // the second is the usual protocol on House and Hotel, and errs more
std::vector<Match> match_point_sets(std::span<const cv::Point2f> a, std::span<const cv::Point2f> b,
                                    Edges edges = Edges::kAll);

}  // namespace matchlift
