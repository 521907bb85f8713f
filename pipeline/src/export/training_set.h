// What the exports for radiance fields share: which images a trainer gets, and what it may learn from them.
#pragma once

#include "export/still_masks.h"
#include "matchlift/pipeline/export.h"

namespace matchlift {

// As displayed, and at full size.
struct TrainingImage {
  cv::Mat3b pixels;     // black where it is transparent, which a trainer that ignores alpha takes for empty
  cv::Mat1b allowed;    // 0 where it is transparent or masked, and 255 elsewhere
  bool is_png = false;  // its file
};

// A PNG with `allowed` as its alpha if that hides anything, a PNG for a PNG, and otherwise a JPEG.
struct EncodedImage {
  std::string extension;
  std::string bytes;
};
EncodedImage encode(const TrainingImage& image);

class TrainingSet {
 public:
  // Of group 0. The result must outlive this.
  TrainingSet(const Result& result, const TrainingOptions& options, const Execution& execution);

  const ResultImages& files() const { return files_; }
  const std::vector<int>& images() const { return images_; }
  bool has_masks() const { return has_masks_; }  // the user's, or those of what stands still

  // For its files: unique, flat, and of ASCII letters, digits, - and _.
  const std::string& stem(int image) const { return stems_.at(image); }
  TrainingImage read(int image) const;

 private:
  ResultImages files_;
  std::vector<int> images_;
  std::map<int, std::string> stems_;
  StillMasks still_;
  bool has_masks_ = false;
};

// Trainers keep reduced copies in images_2/, masks_2/ and so on, and would use old ones with the new cameras.
void check_no_reduced_copies(const Path& folder);

}  // namespace matchlift
