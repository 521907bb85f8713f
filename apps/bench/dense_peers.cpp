#include "bench/dense_peers.h"

#include "bench/process.h"
#include "matchlift/io/dense_files.h"

namespace matchlift {
namespace {

constexpr const char* kPeerVersionScript = R"(import importlib.util
import pathlib
import sys

if importlib.util.find_spec("cv2"):
    import cv2

    pathlib.Path(sys.argv[1]).write_text(cv2.__version__)
)";

// SGBM's left image is padded, since it would otherwise give up on as many columns as it has disparities.
constexpr const char* kPeerScript = R"(import pathlib
import sys
import time

import cv2
import numpy as np

method, first, second, disparities, output = sys.argv[1:]
images = [cv2.imread(name) for name in (first, second)]
start = time.perf_counter()
if method == "DIS":
    dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    dis.setFinestScale(0)
    flow = dis.calc(*(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images), None)
else:
    count, block = (int(disparities) // 16 + 1) * 16, 3
    sgbm = cv2.StereoSGBM_create(0, count, block, 24 * block**2, 96 * block**2, mode=cv2.STEREO_SGBM_MODE_HH)
    padded = (cv2.copyMakeBorder(image, 0, 0, count, 0, cv2.BORDER_REPLICATE) for image in images)
    found = sgbm.compute(*padded)[:, count:] / 16
    flow = np.dstack([np.where(found >= 0, -found, 1e10), 0 * found]).astype(np.float32)
pathlib.Path(output + ".seconds").write_text(str(time.perf_counter() - start))
cv2.writeOpticalFlow(output, flow)
)";

// The greatest, if every pixel moves to the left along its row.
std::optional<int> greatest_disparity(const DenseTruth& truth) {
  float greatest = 0;
  for (cv::Point at; at.y < truth.positions.rows; ++at.y) {
    for (at.x = 0; at.x < truth.positions.cols; ++at.x) {
      if (truth.visible(at) == 0) continue;
      const cv::Point2f moved = cv::Point2f(truth.positions(at)) - cv::Point2f(at);
      if (moved.y != 0 || moved.x > 0) return std::nullopt;
      greatest = std::max(greatest, -moved.x);
    }
  }
  return cvCeil(greatest);
}

}  // namespace

DensePeers::DensePeers(Path scratch) : scratch_(std::move(scratch)) {
  const char* chosen = std::getenv("MATCHLIFT_PYTHON");
  python_ = chosen != nullptr && *chosen != 0 ? chosen : "python3";
  const Path answer = scratch_ / "version";
  if (measure_program({python_, "-c", kPeerVersionScript, answer}, scratch_ / "log") && exists(answer))
    version_ = read_file(answer);
}

std::string DensePeers::description() const {
  if (version_.empty()) {
    return fmt::format(
        "DIS and SGBM are left out, because {} has no cv2; `pip install opencv-python-headless`, or name another "
        "Python in $MATCHLIFT_PYTHON.",
        python_);
  }
  return fmt::format(
      "DIS and SGBM are OpenCV {}'s. DIS has its medium preset, at full resolution. SGBM runs on rectified pairs, "
      "with eight paths, and is told the direction and the range to search.",
      version_);
}

std::vector<DensePeers::Answer> DensePeers::match(const Path& from, const Path& to, const DenseTruth& truth) const {
  std::vector<Answer> answers;
  const std::optional<int> disparities = greatest_disparity(truth);
  for (const std::string method : {"DIS", "SGBM"}) {
    if (version_.empty() || (method == "SGBM" && !disparities)) continue;
    const std::string flow = scratch_ / "peer.flo";
    measure_program({python_, "-c", kPeerScript, method, from, to, std::to_string(disparities.value_or(0)), flow},
                    scratch_ / "log");
    answers.push_back({method, read_flow(flow), std::stod(read_file(flow + ".seconds"))});
  }
  return answers;
}

}  // namespace matchlift
