// OpenCV's dense matchers.
#pragma once

#include "bench/python_peer.h"
#include "matchlift/eval/scores.h"

namespace matchlift {

class DensePeers {
 public:
  struct Answer {
    std::string method;
    cv::Mat2f positions;  // NaN where unknown
    double seconds;
  };

  explicit DensePeers(Path scratch);

  const std::string& version() const { return opencv_.version(); }  // empty if there is no cv2
  std::string description() const;                                  // what runs, or why nothing does

  // DIS, and SGBM too if the truth shows the pair to be rectified. SGBM is told the range of disparities.
  std::vector<Answer> match(const Path& from, const Path& to, const DenseTruth& truth) const;

 private:
  Path scratch_;
  PythonPeer opencv_;
};

}  // namespace matchlift
