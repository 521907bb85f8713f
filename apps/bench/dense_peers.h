// OpenCV's dense matchers, run through Python so that they are the current release's.
#pragma once

#include "matchlift/eval/scores.h"
#include "matchlift/io/files.h"

namespace matchlift {

class DensePeers {
 public:
  struct Answer {
    std::string method;
    cv::Mat2f positions;  // NaN where unknown
    double seconds;
  };

  // Looks for cv2 in $MATCHLIFT_PYTHON, or else in python3.
  explicit DensePeers(Path scratch);

  const std::string& version() const { return version_; }  // empty if there is no cv2
  std::string description() const;                         // what runs, or why nothing does

  // DIS, and SGBM too if the truth shows the pair to be rectified. SGBM is told the range of disparities.
  std::vector<Answer> match(const Path& from, const Path& to, const DenseTruth& truth) const;

 private:
  Path scratch_;
  std::string python_;
  std::string version_;
};

}  // namespace matchlift
