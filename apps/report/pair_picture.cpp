#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "changes/changes.h"
#include "io/result_images.h"
#include "report/pictures.h"

namespace matchlift {
namespace {

constexpr int kPanelSide = 720;
constexpr int kCaptionHeight = 40;
constexpr int kGap = 8;
constexpr size_t kMaxLines = 45;  // of each kind; the other matches are dots

// Okabe and Ito's colours, which stay apart under colour blindness.
const cv::Scalar kKeptColour(233, 180, 86);
const cv::Scalar kRemovedColour(0, 94, 213);
const cv::Scalar kAddedColour(66, 228, 240);
const cv::Scalar kInk(240, 240, 240);

using Segment = std::pair<cv::Point2f, cv::Point2f>;

struct Layer {
  const char* name;
  cv::Scalar colour;
  std::vector<Segment> segments;
};

cv::Mat draw_row(const cv::Mat& images, const std::string& title, const std::vector<Layer>& layers) {
  cv::Mat row = images.clone();
  for (const auto& [name, colour, segments] : layers) {
    for (const auto& [a, b] : segments) {
      for (const cv::Point2f& end : {a, b}) cv::circle(row, end, 2, colour, cv::FILLED, cv::LINE_AA);
    }
  }
  cv::Mat caption(kCaptionHeight, row.cols, CV_8UC3, cv::Scalar::all(24));
  int x = kGap;
  const auto write = [&](const std::string& text, const cv::Scalar& colour) {
    cv::putText(caption, text, {x, 27}, cv::FONT_HERSHEY_DUPLEX, 0.65, colour, 1, cv::LINE_AA);
    x += cv::getTextSize(text, cv::FONT_HERSHEY_DUPLEX, 0.65, 1, nullptr).width + 3 * kGap;
  };
  write(title, kInk);
  for (const auto& [name, colour, segments] : layers) {
    write(fmt::format("{} {}", grouped(std::ssize(segments)), name), colour);
    const size_t lines = std::min(kMaxLines, segments.size());
    for (size_t k = 0; k < lines; ++k) {
      const auto& [a, b] = segments[k * segments.size() / lines];
      cv::line(row, a, b, colour, 1, cv::LINE_AA);
    }
  }
  cv::vconcat(caption, row, row);
  return row;
}

}  // namespace

std::optional<PairChanges> most_changed_pair(const Result& result) {
  const std::vector<PairChanges> pairs = changes_of_maps(result.input, result.tracks);
  if (pairs.empty()) return std::nullopt;
  return std::ranges::max(pairs, {}, [](const PairChanges& pair) {
    return std::pair(pair.kept > 0, (pair.removed + 1) * (pair.added + 1));
  });
}

cv::Mat draw_pair(const Result& result, const PairChanges& pair) {
  const ResultImages files(result);
  std::array<Picture, 2> pictures;
  try {
    pictures[0] = files.read(pair.image_a, Colour::kBgr, kPanelSide);
    pictures[1] = files.read(pair.image_b, Colour::kBgr, kPanelSide);
  } catch (const InputError&) {
    return {};
  }
  const cv::Rect left({}, pictures[0].pixels.size());
  const cv::Rect right({left.width + kGap, 0}, pictures[1].pixels.size());
  cv::Mat images(std::max(left.height, right.height), right.br().x, CV_8UC3, cv::Scalar::all(24));
  pictures[0].pixels.convertTo(images(left), CV_8U, 0.75);
  pictures[1].pixels.convertTo(images(right), CV_8U, 0.75);

  const View& a = result.input.views[pair.image_a];
  const View& b = result.input.views[pair.image_b];
  const auto segment = [&](int point_a, int point_b) {
    return Segment(rescale(a.points[point_a], a.size, left.size()),
                   rescale(b.points[point_b], b.size, right.size()) + cv::Point2f(right.tl()));
  };
  Layer kept{"kept", kKeptColour};
  Layer removed{"removed", kRemovedColour};
  Layer added{"added", kAddedColour};
  const TrackIndex index(result.input.images.size(), result.tracks);
  std::vector<bool> was_kept(a.points.size());
  if (pair.map >= 0) {
    const Map& map = result.input.maps[pair.map];
    for (const Match& match : map.matches) {
      if (match.weight <= 0) continue;
      if (index.keeps(map, match)) was_kept[match.point_a] = true;
      (index.keeps(map, match) ? kept : removed).segments.push_back(segment(match.point_a, match.point_b));
    }
  }
  for (int point = 0; point < std::ssize(b.points); ++point) {
    if (index.of({pair.image_b, point}) < 0) continue;
    const Track& track = result.tracks[index.of({pair.image_b, point})];
    const auto other = std::ranges::find(track, pair.image_a, &Point::object);
    if (other != track.end() && !was_kept[other->index])
      added.segments.push_back(segment(other->index, point));
  }
  cv::Mat picture;
  cv::vconcat(draw_row(images, "Before", {kept, removed}), draw_row(images, "After", {kept, added}), picture);
  return picture;
}

}  // namespace matchlift
