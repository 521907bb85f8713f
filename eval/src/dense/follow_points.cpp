// A pixel goes from image to image along a tree. In each it is looked for as it was last seen, and as it was
// first seen, which stops drift and finds it again once it is back.
#include "dense/follow_points.h"

#include <map>
#include <set>

#include "dense/point_search.h"
#include "dense/positions.h"
#include "dense/recent.h"
#include "thinned.h"

namespace matchlift::dense {
namespace {

// The most that a match may cost.
constexpr float kLedCost = 0.45F;
constexpr float kFirmCost = 0.7F;   // the pictures need only not contradict the tracks
constexpr float kPlainCost = 0.2F;  // where nothing but the pictures speaks for it

// In pixels.
constexpr float kBackAgain = 2;  // by which a match may miss its start on the way back
constexpr float kSubjectBackAgain = 3;
constexpr float kOwnMotion = 2;  // from where the scene goes
constexpr float kLostSlack = 5;

constexpr double kFrameStep = 0.06;  // long sides that the scene moves between two frames of a video
constexpr size_t kKeptPyramids = 12;

struct Followed {
  Correspondence now;  // in the pyramid's pixels
  cv::Matx22f from_start = cv::Matx22f::eye();
  bool is_subject = false;

  // Where it was last found.
  int last_image = -1;
  LocalMap last = {};  // from its first patch
};

// For each image, the one before it on the way from `from`, or -1. In a video that is the frame next to it.
std::vector<int> ways_from(const DenseInput& input, const Covisibility& covisibility, int from,
                           std::span<const int> targets) {
  std::vector<int> before = covisibility.steps_towards(from);
  const auto are_frames = [&](int a, int b) {
    const Correspondences shared = covisibility.shared(a, b);
    std::vector<double> steps;
    for (int k = 0; k < shared.size(); ++k) steps.push_back(cv::norm(shared.a[k] - shared.b[k]));
    return shared.size() >= kLeastSupport &&
           median_of(steps) < kFrameStep * std::max(input.images[a].size.width, input.images[a].size.height);
  };
  for (const int step : {-1, 1}) {
    for (int image = from + step; image >= 0 && image < std::ssize(before) && are_frames(image - step, image);
         image += step)
      before[image] = image - step;
  }
  std::vector<int> needed(before.size(), -1);
  for (int image : targets) {
    for (; before[image] >= 0 && needed[image] < 0; image = before[image]) needed[image] = before[image];
  }
  return needed;
}

struct TwoWays {
  std::shared_ptr<const Pyramid> source;
  PointSearch forward;
  PointSearch backward;

  std::vector<Lead> leads_back(cv::Point2f pixel, const LocalMap& map, bool is_subject) const {
    std::vector<Lead> leads = is_subject ? std::vector<Lead>() : backward.scene_leads(map.position);
    if (const std::optional<Lead> lead = backward.subject_lead(map.position)) leads.push_back(*lead);
    if (leads.empty()) leads.push_back({{pixel, map.jacobian.inv()}, kLostSlack});
    return leads;
  }

  // The match must be good, and lead back to the pixel unless the tracks pin it down.
  std::optional<PointMatch> confirmed(cv::Point2f pixel, std::span<const Lead> leads, bool is_subject,
                                      bool may_stray) const {
    const auto is_good = [&](const PointMatch& match) {
      return match.is_led ? match.cost < (match.is_firm && !is_subject ? kFirmCost : kLedCost)
                          : may_stray && match.cost < kPlainCost && match.margin > kPlainMargin;
    };
    const PointMatch match = forward.find(pixel, leads, is_subject);
    if (!is_good(match) || !forward.lands(match.map.position)) return {};
    if (match.is_firm && !is_subject && match.cost < kLedCost) return match;
    std::vector<Lead> back = leads_back(pixel, match.map, is_subject);
    back.push_back({{pixel, match.map.jacobian.inv()}, 1});
    const PointMatch reverse = backward.find(match.map.position, back, is_subject);
    return length(reverse.map.position - pixel) <= (is_subject ? kSubjectBackAgain : kBackAgain)
               ? std::optional(match)
               : std::nullopt;
  }

  // What lies at the guess is plainly some other part of the first image.
  bool is_covered(cv::Point2f pixel, const LocalMap& guess) const {
    const PointMatch other = backward.find(guess.position, leads_back(pixel, guess, false), false);
    return other.cost < kLedCost && length(other.map.position - pixel) > 2 * kBackAgain;
  }
};

// Whether the pixel, or one just beside it, does not go with the scene. A thin part of a subject would seem
// to. The subject's lead is the last.
bool touches_subject(const PointSearch& search, cv::Point2f pixel, std::span<const Lead> leads) {
  constexpr float kRim = 3;  // pixels
  return std::ranges::any_of(
      std::array<cv::Point2f, 5>{{{0, 0}, {kRim, 0}, {-kRim, 0}, {0, kRim}, {0, -kRim}}},
      [&](cv::Point2f offset) {
        std::vector<Lead> moved(leads.begin(), leads.end());
        for (Lead& lead : moved) lead.map.position = lead.map.at(offset);
        const cv::Point2f found = search.find(pixel + offset, moved, true).map.position;
        moved.pop_back();
        return std::ranges::none_of(
            moved, [&](const Lead& lead) { return length(lead.map.position - found) <= kOwnMotion; });
      });
}

class Step {
 public:
  Step(const std::map<int, TwoWays>& searches, int start, int before, int image)
      : searches_(searches), start_(start), before_(before), image_(image) {}

  Followed operator()(const Followed& first, Followed point) const {
    if (std::isnan(point.now.position.x)) return point;
    const TwoWays& step = searches_.at(before_);
    const cv::Point2f pixel = point.now.position;
    const std::vector<Lead> scene = step.forward.scene_leads(pixel);
    const std::optional<Lead> subject = step.forward.subject_lead(pixel);
    if (scene.empty() && !subject) return {};
    const auto goes_with_scene = [&](cv::Point2f position) {
      return std::ranges::any_of(
          scene, [&](const Lead& lead) { return length(lead.map.position - position) <= kOwnMotion; });
    };
    LocalMap guess = subject && (point.is_subject || scene.empty()) ? subject->map : scene.front().map;
    if (point.is_subject && !subject) guess = {pixel, cv::Matx22f::eye()};

    std::optional<PointMatch> match;
    if (point.last_image == before_) {
      std::vector<Lead> leads = scene;
      if (subject) leads.push_back(*subject);
      if (before_ == start_ && subject) point.is_subject = touches_subject(step.forward, pixel, leads);
      if (point.is_subject && subject) guess = subject->map;
      match = step.confirmed(pixel, leads, point.is_subject, std::abs(image_ - before_) == 1);
      if (match && point.is_subject && goes_with_scene(match->map.position) &&
          !goes_with_scene(guess.position))
        match.reset();  // it has slipped off
    }
    if (match) guess = match->map;
    point.from_start = guess.jacobian * point.from_start;
    const auto look_for_patch = [&](int image, const LocalMap& then) {
      const std::optional<PointMatch> found =
          as_seen_in(image, then, point, guess.position, match.has_value());
      if (!found) return;
      point.from_start = found->map.jacobian * then.jacobian;
      match = found;
    };
    if (before_ != start_) look_for_patch(start_, first.last);
    if (!match && point.last_image != before_ && point.last_image != start_)
      look_for_patch(point.last_image, point.last);

    if (match) {
      const float confidence = std::max(0.0F, 1 - match->cost / kUnmatched);
      return {{match->map.position, Reason::kMatched, confidence},
              point.from_start,
              point.is_subject,
              image_,
              {match->map.position, point.from_start}};
    }
    point.now = {guess.position, why_lost(first, point, guess)};
    return point;
  }

 private:
  // The point by its patch in an earlier image. To move a point that is held already, or to find one on a
  // subject again, takes a plain match.
  std::optional<PointMatch> as_seen_in(int image, const LocalMap& then, const Followed& point,
                                       cv::Point2f guess, bool is_held) const {
    const TwoWays& direct = searches_.at(image);
    std::vector<Lead> leads =
        point.is_subject || is_held ? std::vector<Lead>() : direct.forward.scene_leads(then.position);
    if (leads.empty())
      leads.push_back({{guess, point.from_start * then.jacobian.inv()}, is_held ? 1 : kLostSlack});
    const std::optional<PointMatch> found = direct.confirmed(then.position, leads, point.is_subject, false);
    if (!found || !(is_held || point.is_subject)) return found;
    const bool is_plain =
        is_held ? found->cost < kPlainCost : found->cost < kLedCost && found->margin > kPlainMargin;
    return is_plain ? found : std::nullopt;
  }

  Reason why_lost(const Followed& first, const Followed& point, const LocalMap& guess) const {
    const TwoWays& direct = searches_.at(start_);
    if (!direct.forward.lands(guess.position)) return Reason::kOutside;
    return !point.is_subject && direct.is_covered(first.now.position, {guess.position, point.from_start})
               ? Reason::kHidden
               : Reason::kUnsure;
  }

  const std::map<int, TwoWays>& searches_;
  int start_;
  int before_;
  int image_;
};

}  // namespace

std::vector<std::vector<Correspondence>> follow_points(const DenseInput& input,
                                                       const Covisibility& covisibility, int from,
                                                       std::span<const cv::Point2f> pixels,
                                                       std::span<const int> targets,
                                                       const Execution& execution) {
  Recent<int, std::shared_ptr<const Pyramid>> pyramids(kKeptPyramids);
  const auto pyramid_of = [&](int image) {
    return pyramids.get(image, [&] { return std::make_shared<const Pyramid>(input.picture(image)); });
  };
  const std::vector<int> before = ways_from(input, covisibility, from, targets);
  const int count = static_cast<int>(pixels.size());
  std::vector<std::vector<Correspondence>> found(before.size());
  std::vector<Followed> first(count);
  found[from].resize(count);
  const std::shared_ptr<const Pyramid> start = pyramid_of(from);
  for (int k = 0; k < count; ++k) {
    const cv::Point2f pixel = rescale(pixels[k], input.images[from].size, start->size());
    if (!is_inside(pixel, start->size()) || !start->is_solid(nearest_pixel(pixel, start->size()))) continue;
    first[k] = {.now = {pixel, Reason::kMatched, 1}, .last_image = from, .last = {pixel, cv::Matx22f::eye()}};
    found[from][k] = {pixels[k], Reason::kMatched, 1};
  }

  const auto total = static_cast<int>(std::ssize(before) - std::ranges::count(before, -1));
  std::vector<std::pair<int, std::shared_ptr<const std::vector<Followed>>>> open;
  const auto go_on_from = [&](int image, std::vector<Followed> points) {
    const auto shared = std::make_shared<const std::vector<Followed>>(std::move(points));
    for (int next = 0; next < std::ssize(before); ++next) {
      if (before[next] == image) open.emplace_back(next, shared);
    }
  };
  go_on_from(from, first);
  for (int done = 0; !open.empty(); execution.report("images", ++done, total)) {
    const int image = open.back().first;
    std::vector<Followed> points = *open.back().second;
    open.pop_back();
    const std::shared_ptr<const Pyramid> target = pyramid_of(image);
    std::map<int, TwoWays> searches;
    const auto search_from = [&](int other) {
      if (other < 0 || searches.contains(other)) return;
      const std::shared_ptr<const Pyramid> source = pyramid_of(other);
      searches.emplace(other, TwoWays{source,
                                      {input, covisibility, {other, image}, {source.get(), target.get()}},
                                      {input, covisibility, {image, other}, {target.get(), source.get()}}});
    };
    for (const int other : {from, before[image]}) search_from(other);
    // A point that was last seen long ago has its first patch alone.
    std::set<int> recent;
    for (int other = before[image]; other >= 0 && recent.size() < kKeptPyramids - 2; other = before[other])
      recent.insert(other);
    for (int k = 0; k < count; ++k) {
      if (!recent.contains(points[k].last_image)) {
        points[k].last_image = first[k].last_image;
        points[k].last = first[k].last;
      }
      search_from(points[k].last_image);
    }
    const Step step(searches, from, before[image], image);
    found[image].resize(count);
    execution.for_each(count, [&](int k) {
      found[image][k] = (points[k] = step(first[k], points[k])).now;
      found[image][k].position = searches.at(from).forward.to_full_size(points[k].now.position);
    });
    go_on_from(image, std::move(points));
  }
  for (const int target : targets) found[target].resize(count);
  return found;
}

}  // namespace matchlift::dense
