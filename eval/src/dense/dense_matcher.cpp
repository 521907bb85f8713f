#include "matchlift/eval/dense_matcher.h"

#include "dense/blank.h"
#include "dense/flow.h"
#include "dense/follow_points.h"
#include "dense/positions.h"
#include "dense/recent.h"
#include "dense/scene_maps.h"
#include "dense/subject.h"
#include "dense/support.h"
#include "dense/visibility.h"
#include "matchlift/error.h"
#include "thinned.h"

namespace matchlift {

using namespace dense;

namespace {

constexpr float kRoundTrip = 1.5;        // pixels by which a visible pixel may miss itself
constexpr float kWideRoundTrip = 4;      // more of them for each radian between two cameras
constexpr float kFlowOverStereo = 0.7F;  // flow has more freedom, so it must cut the mismatch to this share
constexpr float kFlowOverPlane = 0.5F;
constexpr float kMostOffPlane = 0.25F;  // of the image
constexpr size_t kKeptImages = 24;      // about 120 MB of pictures at most
constexpr size_t kKeptPairs = 8;        // about 200 MB at most

DenseField unreached(cv::Size size) {
  return {size, cv::Mat2f(1, 1, kNowhere), cv::Mat1b(1, 1, static_cast<uint8_t>(Reason::kUnreached)),
          cv::Mat1b::zeros(1, 1)};
}

}  // namespace

class DenseMatcher::Work {
 public:
  Work(DenseInput input, Execution execution)
      : input_(std::move(input)), execution_(std::move(execution)), covisibility_(input_) {}

  DenseField field(int from, int to) {
    internal::require_index("from", from, input_.images.size());
    internal::require_index("to", to, input_.images.size());
    DenseField whole = of_scene(from, to);
    if (std::abs(to - from) < 2 || !has_subject(from, to)) return whole;
    whole = whole.resampled(nominal_size(from));
    std::optional<SubjectPixels> subject;
    for (int image = from, next = 0; image != to; image = next) {
      next = image + (to > from ? 1 : -1);
      execution_.report("frames", std::abs(image - from), std::abs(to - from));
      const SubjectStep one{step(image, next),
                            covisibility_.shared(image, next),
                            covisibility_.shared(image, next, Part::kSubject),
                            {picture(image), picture(next)}};
      if (!subject) subject.emplace(one, whole.positions.size());
      subject->advance(one);
    }
    execution_.report("frames", std::abs(to - from), std::abs(to - from));
    subject.value().paste_into(whole, input_.images[to].size);
    return whole;
  }

  auto follow(int from, std::span<const cv::Point2f> pixels, std::span<const int> targets,
              const Execution& execution) const {
    internal::require_index("from", from, input_.images.size());
    for (const int to : targets) internal::require_index("to", to, input_.images.size());
    return follow_points(input_, covisibility_, from, pixels, targets, execution);
  }

 private:
  using Part = Covisibility::Part;

  // At the start of the way from the one to the other, which has no cut and no missing frame.
  bool has_subject(int from, int to) const {
    if (std::ssize(covisibility_.shared(from, from + (to > from ? 1 : -1), Part::kSubject).a) <
        kLeastSupport / 2)
      return false;
    for (int frame = std::min(from, to); frame < std::max(from, to); ++frame) {
      if (std::ssize(covisibility_.shared(frame, frame + 1).a) < kLeastSupport) return false;
    }
    return true;
  }

  DenseField of_scene(int from, int to) {
    std::vector<int> route = covisibility_.route(std::min(from, to), std::max(from, to));
    if (route.empty()) return unreached(input_.images[from].size);
    if (from > to) std::ranges::reverse(route);
    if (route.size() <= 2 || scene_.is_rigid(route)) return step(from, to);
    DenseField field = step(route[0], route[1]);
    for (size_t k = 2; k < route.size(); ++k) field = field.followed_by(step(route[k - 1], route[k]));
    return field;
  }

  DenseInput::Matrices cached(const std::string& name,
                              const std::function<DenseInput::Matrices()>& compute) const {
    return input_.cached ? input_.cached(name, compute) : compute();
  }

  Picture picture(int image) {
    return pictures_.get(image, [&] { return input_.picture(image); });
  }

  // The grid that a picture has, but for rounding, without decoding it.
  cv::Size nominal_size(int image) const {
    const cv::Size size = input_.images[image].size;
    const double scale =
        std::min(1.0, static_cast<double>(kDenseLongSide) / std::max(size.width, size.height));
    return {std::max(1, cvRound(size.width * scale)), std::max(1, cvRound(size.height * scale))};
  }

  Correspondences shared(int a, cv::Size grid_a, int b, cv::Size grid_b, Part part = Part::kScene) const {
    Correspondences pairs = covisibility_.shared(a, b, part);
    for (cv::Point2f& point : pairs.a) point = rescale(point, input_.images[a].size, grid_a);
    for (cv::Point2f& point : pairs.b) point = rescale(point, input_.images[b].size, grid_b);
    return pairs;
  }

  // Radians between the two cameras' rays to a typical track.
  float angle_between(int a, int b) const {
    const Correspondences tracks = covisibility_.shared(a, b);
    std::vector<double> cosines;
    for (int k = 0; k < tracks.size(); ++k)
      cosines.push_back(
          input_.cameras[a].direction(tracks.a[k]).dot(input_.cameras[b].direction(tracks.b[k])));
    if (cosines.empty())
      cosines.push_back(input_.cameras[a].rotation.row(2).dot(input_.cameras[b].rotation.row(2)));
    return static_cast<float>(std::acos(std::clamp(median_of(cosines), -1.0, 1.0)));
  }

  // The scene's depth comes first, then the simplest model that the pair's tracks allow, and flow takes over
  // where those fail.
  BothWays match(const std::array<int, 2>& pair) {
    std::array<std::optional<Pyramid>, 2> pyramids;
    execution_.for_each(2, [&](int side) { pyramids[side].emplace(picture(pair[side])); });
    const std::array images = {&pyramids[0].value(), &pyramids[1].value()};
    const Correspondences forward = shared(pair[0], images[0]->size(), pair[1], images[1]->size());
    const std::array matches = {forward, forward.reversed()};
    const Correspondences all = shared(pair[0], images[0]->size(), pair[1], images[1]->size(), Part::kBoth);
    const std::array tracks = {all, all.reversed()};
    const PairGeometry geometry = fit_pair_geometry(forward, images[0]->size());
    const std::array homographies = {geometry.homography, geometry.homography.inv()};
    const std::vector<int> route = covisibility_.route(pair[0], pair[1]);
    const bool is_direct = route.size() <= 2;

    const auto both_ways = [&](std::string_view stage, float tolerance, const auto& estimate) {
      std::array<Estimate, 2> estimates;
      execution_.for_each(
          2, [&](int side) { estimates[side] = estimate(side); }, stage);
      BothWays checked = check_both_ways(*images[0], *images[1], estimates, tolerance);
      execution_.for_each(2, [&](int side) {
        doubt_unsupported(*images[side], *images[1 - side], tracks[side], checked[side].field);
      });
      return checked;
    };
    const auto by_flow = [&](int side) {
      return Estimate{.positions = match_flow(*images[side], *images[1 - side], tracks[side],
                                              homographies[side], execution_),
                      .is_flow = true};
    };
    const auto by_plane = [&](int side) {
      return Estimate{tabulate<cv::Vec2f>(images[side]->size(),
                                          [&](cv::Point at) { return transformed(homographies[side], at); })};
    };
    const auto by_stereo = [&](int side) {
      const cv::Matx33d fundamental = geometry.fundamental.value();
      std::vector<DepthSeed> seeds;
      const Parallax parallax = fit_parallax(matches[side], side == 0 ? fundamental : fundamental.t(), seeds);
      if (seeds.empty()) return by_plane(side);
      const Lens plain{.focal = {1, 1}};
      const Optics own(plain, images[side]->size(), images[side]->size());
      const Optics its(plain, images[1 - side]->size(), images[1 - side]->size());
      const cv::Mat1f depths =
          match_stereo({images[side], &own}, {{images[1 - side], &its, parallax}}, seeds, execution_)
              .inverse_depths;
      return Estimate{tabulate<cv::Vec2f>(
          depths.size(), [&](cv::Point at) { return its.project(parallax(own.direction(at), depths(at))); })};
    };

    if (pair[1] == pair[0] + 1 && has_subject(pair[0], pair[1]))
      return both_ways("flow", kRoundTrip, by_flow);
    BothWays kept;
    float flow_ratio = kFlowOverStereo;
    const bool has_depth =
        scene_.is_rigid(route) && !(is_direct && geometry.is_planar && scene_.is_flat(pair[0]));
    if (has_depth) {
      const std::array estimates = scene_.estimates(pair);
      kept = both_ways({}, kRoundTrip + kWideRoundTrip * angle_between(pair[0], pair[1]),
                       [&](int side) { return estimates[side]; });
    } else if (geometry.is_planar) {
      kept = both_ways({}, kRoundTrip, by_plane);
      flow_ratio = kFlowOverPlane;
    } else if (geometry.fundamental) {
      kept = both_ways("stereo", kRoundTrip, by_stereo);
    } else {
      return both_ways("flow", kRoundTrip, by_flow);
    }
    // Beside depth, flow is for small things that move from frame to frame, and have no tracks.
    if (is_direct && geometry.is_narrow && (!has_depth || pair[1] == pair[0] + 1)) {
      BothWays flow = both_ways("flow", kRoundTrip, by_flow);
      float taken = 0;
      for (int side = 0; side < 2; ++side)
        taken += take_better_regions(flow[side], flow_ratio, has_depth, kept[side]) / 2;
      // A plane that fails so widely is a compromise in the rest too, and cannot tell what is hidden.
      if (!has_depth && geometry.is_planar && taken > kMostOffPlane) return flow;
    }
    for (int side = 0; side < 2 && has_depth; ++side) {
      const cv::Mat1b open = open_blank_regions(*images[side]);
      DenseField& field = kept[side].field;
      field.reasons.setTo(static_cast<int>(Reason::kUnsure), open);
      field.confidences.setTo(0, open);
    }
    return kept;
  }

  // With no image in between.
  DenseField step(int from, int to) {
    const std::array pair = {std::min(from, to), std::max(from, to)};
    const DenseInput::Matrices found = pairs_.get(pair, [&] {
      const auto compute = [&] {
        const BothWays checked = match(pair);
        DenseInput::Matrices matrices;
        for (int side = 0; side < 2; ++side) {
          const DenseField& field = checked[side].field;
          const cv::Mat2f positions = tabulate<cv::Vec2f>(field.size, [&](cv::Point at) {
            return rescale(field.positions(at), checked[1 - side].field.size,
                           input_.images[pair[1 - side]].size);
          });
          matrices.insert(matrices.end(), {positions, field.reasons, field.confidences});
        }
        return matrices;
      };
      // Images that are far apart are joined by their depth maps alone, which are kept already.
      if (pair[1] > pair[0] + 1 && covisibility_.route(pair[0], pair[1]).size() > 2) return compute();
      return cached("pair " + std::to_string(pair[0]) + ' ' + std::to_string(pair[1]), compute);
    });
    const size_t first = from <= to ? 0 : found.size() / 2;
    return {input_.images[from].size, found[first].clone(), found[first + 1].clone(),
            found[first + 2].clone()};
  }

  DenseInput input_;
  Execution execution_;
  Covisibility covisibility_;
  Recent<int, Picture> pictures_{kKeptImages};
  SceneMaps scene_{input_, covisibility_, [this](int image) { return picture(image); }, execution_};
  Recent<std::array<int, 2>, DenseInput::Matrices> pairs_{kKeptPairs};
};

DenseMatcher::DenseMatcher(DenseInput input, const Execution& execution)
    : work_(std::make_unique<Work>(std::move(input), execution)) {}
DenseMatcher::DenseMatcher(DenseMatcher&&) noexcept = default;
DenseMatcher::~DenseMatcher() = default;

DenseField DenseMatcher::field(int from, int to) { return work_->field(from, to); }

std::vector<std::vector<Correspondence>> DenseMatcher::follow(int from, std::span<const cv::Point2f> pixels,
                                                              std::span<const int> targets,
                                                              const Execution& execution) {
  return work_->follow(from, pixels, targets, execution);
}

}  // namespace matchlift
