#include "sfm/unknowns.h"

#include <algorithm>
#include <map>

#include "thinned.h"

namespace matchlift {
namespace {

// The priors' standard deviations. Reprojection errors are not independent, so many of them would overrule a
// prior of the true spread, and these are several times narrower. One image cannot tell its principal point
// from its rotation, nor its aspect from the shape of the scene; several through one lens can.
const Block kSharedSpreads{0.3, 0.002, 0.004, 0.004, 0.03, 0.01};
const Block kLoneSpreads{0.3, 0, 0, 0, 0.03, 0};
constexpr double kGivenFocalSpread = 0.02;  // EXIF rounds it, and it changes with the focus
constexpr double kBendTail = 0.3;
// Where the images have shown the need.
constexpr double kAspectSpread = 0.1;
constexpr double kCentreSpread = 0.03;
constexpr double kTurnSpread = 0.005;
constexpr double kLongestHandHeld = 2;  // long sides; a longer lens is held stiller

// A zoom stays within a few times its usual focal length: the median over the nearest registered images of
// this size.
double usual_focal(int image, const CameraSet& set) {
  constexpr int kReach = 16;  // images on each side
  std::vector<double> focals = {set.cameras[image].lens.focal.x};
  for (int other = std::max(0, image - kReach); other < std::min(set.images(), image + kReach); ++other) {
    if (other != image && set.share_a_world(image, other) && set.views[other].size == set.views[image].size)
      focals.push_back(set.cameras[other].lens.focal.x);
  }
  return median_of(focals);
}

}  // namespace

Prior::Prior(int block, int image, int images_of_lens, const CameraSet& set)
    : block_(block), image_(image), side_(set.side(image)), kind_(images_of_lens == 0 ? kOwn : kLens) {
  if (set.views[image].is_sphere()) return;
  const Lens usual =
      set.given_lens(image).value_or(plain_lens(set.views[image].size, set.cameras[image].lens.focal.x));
  const Freedom& freedom = set.freedom;
  if (kind_ == kOwn) {
    mean_ = own_block_of(usual, side_);
    if (freedom.own_centres) spreads_.segment<2>(kOwnCentreX).fill(kCentreSpread);
    if (freedom.shutter)
      spreads_.segment<3>(kTurnX).fill(
          kTurnSpread * std::min(1.0, kLongestHandHeld * side_ / set.cameras[image].lens.focal.x));
    return;
  }
  mean_ = block_of(usual, side_);
  const bool is_shared = images_of_lens >= kLeastGroupImages;
  spreads_ = is_shared ? kSharedSpreads : kLoneSpreads;

  if (set.given_lens(image)) {
    spreads_[kFocal] = kGivenFocalSpread;
  } else if (!is_shared) {
    mean_[kFocal] = std::log(usual_focal(image, set));
  }
  // Most lenses hardly bend, and a few are strong barrels. So the prior has a heavy tail on that side, by
  // reweighting, and expects such a barrel to be as an equidistant fisheye's.
  if (const Lens& lens = set.cameras[image].lens; lens.model == LensModel::kDivision) {
    const double k1 = std::min(0.0, block_of(lens, side_)[kK1]);
    mean_.segment<2>(kK1) << 0, -k1 * k1 / 5;
    const double field =
        std::pow(kCorner * side_ / lens.focal.x, 2);  // the spreads are for a radius of one focal length
    spreads_[kK1] = std::hypot(spreads_[kK1] * field, kBendTail * k1);
    if (is_shared) spreads_[kK2] = std::hypot(spreads_[kK2] * field * field, kBendTail * kBendTail * k1);
  }
  if (freedom.aspect) spreads_[kAspect] = kAspectSpread;
  if (is_shared && (freedom.centre || freedom.own_centres))
    spreads_.segment<2>(kCentreX).fill(freedom.own_centres ? 0 : kCentreSpread);
}

Prior::Prior(int block, int image, const ExpectedCentre& expected)
    : block_(block), image_(image), kind_(kPose) {
  mean_.tail<3>() = Eigen::Vector3d(expected.position.val);
  spreads_.tail<3>() = Eigen::Vector3d(expected.spread.val);
}

void Prior::widen() {
  constexpr double kTrueSpreads = 3;
  if (kind_ != kPose) spreads_ *= kTrueSpreads;
}

Block Prior::residuals(const std::vector<Camera>& cameras) const {
  const Camera& camera = cameras[image_];
  Block value = Block::Zero();
  if (kind_ == kPose) {
    value.tail<3>() = Eigen::Vector3d(camera.centre().val);
  } else {
    value = (kind_ == kOwn ? own_block_of : block_of)(camera.lens, side_);
  }
  return (value - mean_).cwiseProduct(slopes());
}

Unknowns::Unknowns(std::span<const int> free, const BundleOptions& options, const CameraSet& set)
    : of_image(set.images(), {-1, -1, -1}) {
  if (options.frees_lenses) kinds.push_back(kLens);
  kinds.push_back(kPose);
  if (set.freedom.own_centres || set.freedom.shutter) kinds.push_back(kOwn);
  std::map<int, int> users;
  for (const int image : free) ++users[set.lens_of[image]];
  std::map<int, int> block_of_lens;
  for (const int image : free) {
    for (size_t k = 0; k < kinds.size(); ++k) {
      const int next = static_cast<int>(is_free.size());
      const int block = of_image[image][k] =
          kinds[k] == kLens ? block_of_lens.try_emplace(set.lens_of[image], next).first->second : next;
      for (size_t earlier = 0; earlier < k; ++earlier) links.emplace_back(of_image[image][earlier], block);
      if (block != next) continue;
      if (const auto found = set.expected.find(image); kinds[k] == kPose && found != set.expected.end())
        priors.emplace_back(block, image, found->second);
      const double moves = set.cameras[image].has_baseline ? 1 : 0;
      is_free.push_back(
          kinds[k] == kPose
              ? Block(1, 1, 1, moves, moves, moves)
              : priors.emplace_back(block, image, kinds[k] == kLens ? users[set.lens_of[image]] : 0, set)
                    .is_free());
    }
  }
}

std::vector<std::vector<int>> Unknowns::blocks_of(const std::vector<BundlePoint>& points) const {
  std::vector<std::vector<int>> all(points.size());
  for (size_t k = 0; k < points.size(); ++k) {
    if (points[k].observations.size() < 2) continue;
    all[k].reserve(kinds.size() * points[k].observations.size());
    for (const Point& seen : points[k].observations)
      std::ranges::copy_if(of_image[seen.object], std::back_inserter(all[k]),
                           [](int block) { return block >= 0; });
    std::ranges::sort(all[k]);
    all[k].erase(std::unique(all[k].begin(), all[k].end()), all[k].end());
  }
  return all;
}

}  // namespace matchlift
