// Reading the tables of points, matches, tracks, labels and pairs. docs/formats.md says what each oddity
// means.
#pragma once

#include <map>

#include "io/table.h"
#include "matchlift/eval/scores.h"
#include "matchlift/features/matching.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

inline constexpr size_t kMaxObjects = 100'000;
inline constexpr double kMaxCoordinate = 1e7;

cv::Point2f read_position(Table& table, int x_column);  // and y in the next

// image,point[,x,y]. `names` are images to include even if no row has them.
Collection read_points(Text text, const std::vector<std::string>& names = {});

// image_a,point_a,image_b,point_b[,weight]. An empty collection takes its images and points from the rows;
// any other must already have them.
void read_matches(Text text, Collection& collection);

// Puts maps in a collection's order, and makes one of each repeated or reversed pair and match. Of a
// match's weights the greatest counts, unless one is negative: then the least.
std::vector<Map> merge_repeats(std::vector<Map> maps);

// track,image,point. Rows of points that the collection lacks are an error, unless they are `lenient`ly
// given indices of their own beyond its points.
std::vector<Track> read_tracks(Text text, const Collection& collection, bool lenient = false);

// track,image,x,y. Rows of images that the collection lacks are left out with a warning, since a run may be
// on some of the labelled images; if all rows are such, that is an error.
std::vector<Label> read_labels(Text text, const Collection& collection, const Execution& execution);

// image_a,image_b, or two names on each line with no header. Pairs with a `skipped` image are left out.
std::vector<ImagePair> read_pairs(Text text, const Collection& collection,
                                  const std::vector<std::string>& skipped = {});

// image_a,image_b,verdict: whether the pair is true.
std::map<ImagePair, bool> read_marks(Text text, const Collection& collection, const Execution& execution);

}  // namespace matchlift
