#include "bench/dense_peers.h"

#include "io/dense_files.h"

namespace matchlift {
namespace {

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

DensePeers::DensePeers(Path scratch)
    : scratch_(std::move(scratch)), opencv_("cv2", "opencv-python-headless", "opencv_dense.py", scratch_) {}

std::string DensePeers::description() const {
  if (version().empty())
    return fmt::format("DIS and SGBM are left out, because {}.", opencv_.how_to_install());
  return fmt::format(
      "DIS and SGBM are OpenCV {}'s. DIS has its medium preset, at full resolution. SGBM runs on rectified "
      "pairs, "
      "with eight paths, and is told the direction and the range to search.",
      version());
}

std::vector<DensePeers::Answer> DensePeers::match(const Path& from, const Path& to,
                                                  const DenseTruth& truth) const {
  std::vector<Answer> answers;
  const std::optional<int> disparities = greatest_disparity(truth);
  for (const std::string method : {"DIS", "SGBM"}) {
    if (version().empty() || (method == "SGBM" && !disparities)) continue;
    const std::string flow = scratch_ / "peer.flo";
    opencv_.run({method, from, to, std::to_string(disparities.value_or(0)), flow});
    answers.push_back({method, read_flow(flow), std::stod(read_file(flow + ".seconds"))});
  }
  return answers;
}

}  // namespace matchlift
