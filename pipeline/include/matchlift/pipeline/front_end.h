// The pairwise stages with the caller's own extractor or matcher, or on other machines.
#pragma once

#include <functional>

#include "matchlift/features/keypoints.h"
#include "matchlift/pipeline.h"

namespace matchlift {

// Each function below may be called from several threads at once, and what it throws ends the run. A `key`
// stands for the function and all its settings in the cache; with none, the function's results are not kept.

struct NamedPicture {
  std::string name;
  Picture picture;  // BGR, of at most features.working_size
};

// Takes the place of SIFT. Positions are in the pixels that it is given.
struct Extractor {
  std::function<Keypoints(const NamedPicture&)> extract;
  std::string key = {};
};

struct NamedKeypoints {
  std::string name;
  cv::Size size;
  Keypoints keypoints;  // in full-size pixels. The built-in ones are RootSIFT, as floats of unit length.
};

// Takes the place of nearest neighbours and the ratio test. RANSAC follows it.
struct Matcher {
  std::function<std::vector<Match>(const NamedKeypoints&, const NamedKeypoints&)> match;
  std::string key = {};
};

// A detector-free matcher, which gives matching positions in the pixels of two pictures. RANSAC follows it,
// and then each image's positions from all its pairs are merged into shared points.
struct ImageMatcher {
  using Positions = std::vector<std::pair<cv::Point2f, cv::Point2f>>;
  std::function<Positions(const NamedPicture&, const NamedPicture&)> match;
  std::string key = {};
  float merge_radius = 2;  // in those pixels; a point moves up to this far
};

// Has perform_batch() called somewhere else, waits, and returns what that returned. Workers share no files,
// and may safely do a batch twice. A process keeps the images' data that it was sent, and asks for what it
// lacks; the same thread then sends the batch again, and fewest bytes move if that reaches the same process.
// One that keeps nothing is in the end sent all that a batch needs, however large.
struct Workers {
  std::function<std::string(const std::string& batch)> perform;
  int in_flight = 32;  // batches that are out at once, each of about 10 MB or one image's file
};

// Whatever has no function is done as usual. Simulated tilts are for the built-in extractor and matcher only.
struct FrontEnd {
  Extractor extractor = {};
  Matcher matcher = {};
  ImageMatcher image_matcher = {};
  Workers workers = {};  // they never change a result
};

Result run(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
           const Execution& execution);

// Its first half. Follow it with match_jointly().
Result match_images(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
                    const Execution& execution);

// A worker's part, on the calling thread. It needs the same functions as the sender, and the same build of
// matchlift: for a batch from another it throws InputError. Take batches only from a sender that you trust.
std::string perform_batch(const std::string& batch, const FrontEnd& front_end = {});

// Matches that are in memory, as a result with no tracks yet. Images may come in any order, and need only a
// name; maps may be repeated or reversed. `images` is their folder, or empty.
Result import_collection(Collection input, const Path& images = {}, const Settings& settings = {},
                         const Execution& execution = {});

}  // namespace matchlift
