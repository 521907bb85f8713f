#include "dense/flow.h"

#include <opencv2/imgproc.hpp>
#include <optional>

#include "dense/patch_match.h"
#include "dense/variational.h"

namespace matchlift::dense {
namespace {

constexpr int kFlowTopLevel = 4;
constexpr float kGuessRadius = 8;        // pixels of the level
constexpr float kMildDistortion = 0.1F;  // of a patch's size; less is not worth the blur of resampling

// A hypothesis is a shift in x and y.
struct ShiftSpace {
  const Pyramid& target;

  using Site = cv::Point2f;
  static void start(cv::Point2f position, Site& site) { site = position; }

  float cost(const Patch& patch, int level, Site position, const Hypothesis& shift, float /*limit*/) const {
    const cv::Point2f there = position + cv::Point2f(shift[0], shift[1]);
    if (!is_inside(there, target.size())) return kUnmatched / 2;  // so that a pixel may leave the frame
    const Placement placement{&target.levels[level], there / (1 << level), cv::Matx22f::eye()};
    float cost = 0;
    patch.costs({&placement, 1}, &cost);
    return std::min(cost, kUnmatched);
  }

  static Hypothesis moved(const Hypothesis& shift, cv::Point2f /*offset*/) { return shift; }

  static float distance(const Hypothesis& a, const Hypothesis& b, float /*radius*/) {
    return std::abs(a[0] - b[0]) + std::abs(a[1] - b[1]);
  }

  static Hypothesis perturbed(const Hypothesis& shift, float radius, cv::RNG& random) {
    return shift + Hypothesis{radius * signed_unit(random), radius * signed_unit(random), 0, 0};
  }

  static Hypothesis guessed(const Hypothesis& shift, float radius, cv::RNG& random) {
    return perturbed(shift, kGuessRadius * radius, random);
  }
};

bool is_nearly_a_shift(const cv::Matx33f& homography, cv::Size size) {
  const cv::Point2f centre(size.width / 2.0F, size.height / 2.0F);
  const cv::Point2f shift = transformed(homography, centre) - centre;
  return std::ranges::all_of(
      std::array<cv::Point2f, 4>{{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}}, [&](auto sign) {
        const cv::Point2f corner = centre + cv::Point2f(sign.x * centre.x, sign.y * centre.y);
        return length(transformed(homography, corner) - corner - shift) < kMildDistortion * length(centre);
      });
}

}  // namespace

cv::Mat2f match_flow(const Pyramid& a, const Pyramid& b, const Correspondences& matches,
                     const cv::Matx33f& b_from_a, const Execution& execution) {
  std::optional<Pyramid> aligned;
  cv::Matx33f warp = cv::Matx33f::eye();
  if (a.size() != b.size() || !is_nearly_a_shift(b_from_a, a.size())) {
    warp = b_from_a;
    cv::Mat bgr;
    cv::cvtColor(b.levels.front().colour, bgr, cv::COLOR_BGRA2BGR);
    aligned.emplace(Picture{
        sampled(bgr, tabulate<cv::Vec2f>(a.size(), [&](cv::Point at) { return transformed(warp, at); }))});
  }
  const ShiftSpace space{aligned ? *aligned : b};

  std::vector<Seed> seeds;
  const cv::Matx33f unwarp = warp.inv();
  for (size_t k = 0; k < matches.a.size(); ++k) {
    const cv::Point2f shift = transformed(unwarp, matches.b[k]) - matches.a[k];
    if (std::isfinite(shift.x)) seeds.push_back({matches.a[k], {shift.x, shift.y, 0, 0}});
  }
  PatchMatch search(a, space, seeds, execution);
  search.run(kFlowTopLevel, {});

  const cv::Mat2f found =
      tabulate<cv::Vec2f>(a.size(), [&](cv::Point at) { return cv::Vec2f(search.hypotheses()(at).val); });
  cv::Mat2f flow;
  cv::medianBlur(found, flow, 5);
  refine_flow(a.grey, space.target.grey, flow);
  return tabulate<cv::Vec2f>(
      a.size(), [&](cv::Point at) { return transformed(warp, cv::Point2f(at) + cv::Point2f(flow(at))); });
}

}  // namespace matchlift::dense
