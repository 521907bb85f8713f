#include "matchlift/eval/scores.h"

#include <algorithm>
#include <climits>
#include <map>
#include <opencv2/core.hpp>

#include "matchlift/error.h"
#include "track_index.h"

namespace matchlift {
namespace {

int64_t pairs_among(size_t count) { return static_cast<int64_t>(count * (count - 1) / 2); }

double share(int64_t part, int64_t whole) {
  return static_cast<double>(part) / static_cast<double>(std::max<int64_t>(whole, 1));
}

class Identities {
 public:
  explicit Identities(const std::vector<Track>& tracks) {
    for (const Track& track : tracks) {
      wanted_ += pairs_among(track.size());
      for (const Point& point : track) images_ = std::max(images_, point.object + 1);
    }
    index_ = TrackIndex(images_, tracks);
  }

  int of(Point point) const {
    return std::min(point.object, point.index) >= 0 && point.object < images_ ? index_.of(point) : -1;
  }

  bool holds(const Map& map, const Match& match) const {
    const int identity = of({map.object_a, match.point_a});
    return match.weight > 0 && identity >= 0 && identity == of({map.object_b, match.point_b});
  }

  void conclude(int64_t correct, Scores& scores) const {
    scores.correct = correct;
    scores.precision = share(correct, scores.matches);
    scores.recall = share(correct, wanted_);
    scores.exact = correct == scores.matches && correct == wanted_;
  }

 private:
  int images_ = 0;
  TrackIndex index_;
  int64_t wanted_ = 0;
};

void check_positions(std::span<const ImagePoints> images, std::span<const Map> maps, const Truth& truth) {
  for (const size_t matrices : {truth.homographies.size(), truth.cameras.size()}) {
    if (matrices > 0 && matrices != images.size())
      throw InputError("the truth must have one homography or camera for each image, or none");
  }
  for (const auto& [a, b, matches] : maps) {
    internal::require_index("object_b", b, images.size());
    internal::require_index("object_a", a, b);
    for (const Match& match : matches) {
      internal::require_index("point_a", match.point_a, images[a].points.size());
      internal::require_index("point_b", match.point_b, images[b].points.size());
    }
  }
}

double tolerance(std::span<const ImagePoints> images, const Truth& truth) {
  int longest = 0;
  for (const ImagePoints& image : images) longest = std::max({longest, image.size.width, image.size.height});
  return longest * (truth.homographies.empty() ? kCameraTolerance : kHomographyTolerance);
}

cv::Vec3d homogeneous(cv::Point2f point) { return {point.x, point.y, 1}; }

double distance_to(const cv::Vec3d& mapped, cv::Point2f point) {
  return std::hypot(mapped[0] / mapped[2] - point.x, mapped[1] / mapped[2] - point.y);
}

cv::Matx33d true_fundamental(const cv::Matx34d& a, const cv::Matx34d& b) {
  const cv::Matx33d rays = a.get_minor<3, 3>(0, 0).inv();
  const cv::Matx31d centre = -rays * a.col(3);
  const cv::Vec3d e = b * cv::Vec4d(centre(0), centre(1), centre(2), 1);
  return cv::Matx33d(0, -e[2], e[1], e[2], 0, -e[0], -e[1], e[0], 0) * b.get_minor<3, 3>(0, 0) * rays;
}

std::vector<bool> geometrically_correct(std::span<const ImagePoints> images, const Map& map,
                                        const Truth& truth, double limit) {
  const bool planar = !truth.homographies.empty();
  const cv::Matx33d model = planar
                                ? truth.homographies[map.object_b] * truth.homographies[map.object_a].inv()
                                : true_fundamental(truth.cameras[map.object_a], truth.cameras[map.object_b]);
  std::vector<bool> are_correct(map.matches.size());
  std::transform(map.matches.begin(), map.matches.end(), are_correct.begin(), [&](const Match& match) {
    const cv::Point2f b = images[map.object_b].points[match.point_b];
    const cv::Vec3d in_b = model * homogeneous(images[map.object_a].points[match.point_a]);
    if (match.weight <= 0) return false;
    if (planar) return distance_to(in_b, b) < limit;
    const cv::Vec3d in_a = model.t() * homogeneous(b);
    return std::abs(in_b.dot(homogeneous(b))) *
               (1 / std::hypot(in_a[0], in_a[1]) + 1 / std::hypot(in_b[0], in_b[1])) / 2 <
           limit;
  });
  return are_correct;
}

bool is_one_3d_point(std::span<const ImagePoints> images, const Track& track, const Truth& truth,
                     double limit) {
  cv::Matx44d normal;
  for (const auto [image, index] : track) {
    const cv::Matx34d& camera = truth.cameras[image];
    const cv::Vec3d seen = homogeneous(images[image].points[index]);
    for (int axis = 0; axis < 2; ++axis) {
      const cv::Matx14d row = seen[axis] * camera.row(2) - camera.row(axis);
      normal += row.t() * row;
    }
  }
  const cv::Matx31d world = normal.get_minor<3, 3>(0, 0).solve(-normal.get_minor<3, 1>(0, 3), cv::DECOMP_SVD);
  return std::ranges::all_of(track, [&](Point point) {
    return distance_to(truth.cameras[point.object] * cv::Vec4d(world(0), world(1), world(2), 1),
                       images[point.object].points[point.index]) < limit;
  });
}

std::vector<LabelError> transfer_labels(std::span<const ImagePoints> images, std::span<const Map> maps,
                                        const Truth& truth, const Execution& execution) {
  std::vector<LabelError> errors;
  std::vector<std::pair<cv::Point2f, cv::Point2f>> ends;
  std::map<std::pair<int, int>, std::vector<size_t>> by_pair;
  for (int label = 0; label < std::ssize(truth.labels); ++label) {
    const auto& positions = truth.labels[label].positions;
    for (auto from = positions.begin(); from != positions.end(); ++from) {
      for (auto to = from + 1; to != positions.end(); ++to) {
        by_pair[{from->first, to->first}].push_back(errors.size());
        errors.push_back({label, from->first, to->first, {}, HUGE_VAL});
        ends.emplace_back(from->second, to->second);
      }
    }
  }
  execution.for_each(
      static_cast<int>(by_pair.empty() ? 0 : maps.size()),
      [&](int k) {
        const Map& map = maps[k];
        const auto labelled = by_pair.find({map.object_a, map.object_b});
        if (labelled == by_pair.end()) return;
        const std::optional<DenseMap> dense =
            DenseMap::fit(images[map.object_a], images[map.object_b], map.matches);
        if (!dense) return;
        for (const size_t at : labelled->second) {
          errors[at].predicted = (*dense)(ends[at].first);
          errors[at].error =
              cv::norm(errors[at].predicted - ends[at].second) / images[map.object_b].size.width;
        }
      },
      "score");
  return errors;
}

}  // namespace

double Scores::share_within(double epsilon) const {
  return share(
      std::ranges::count_if(label_errors, [&](const LabelError& label) { return label.error <= epsilon; }),
      std::ssize(label_errors));
}

std::vector<bool> correct_matches(std::span<const ImagePoints> images, const Map& map, const Truth& truth,
                                  double pixels) {
  if (truth.identities.empty()) return geometrically_correct(images, map, truth, pixels);
  const Identities identities(truth.identities);
  std::vector<bool> are_correct;
  for (const Match& match : map.matches) are_correct.push_back(identities.holds(map, match));
  return are_correct;
}

Scores score_maps(std::span<const ImagePoints> images, std::span<const Map> maps, const Truth& truth,
                  const Execution& execution) {
  if (truth.identities.empty() || !truth.labels.empty()) check_positions(images, maps, truth);
  Scores scores;
  for (const Map& map : maps)
    scores.matches += std::ranges::count_if(map.matches, [](const Match& match) { return match.weight > 0; });
  int64_t correct = 0;
  if (!truth.identities.empty()) {
    const Identities identities(truth.identities);
    for (const Map& map : maps)
      correct += std::ranges::count_if(map.matches,
                                       [&](const Match& match) { return identities.holds(map, match); });
    identities.conclude(correct, scores);
  } else if (!truth.homographies.empty() || !truth.cameras.empty()) {
    const double limit = tolerance(images, truth);
    for (const Map& map : maps) {
      const std::vector<bool> are_correct = geometrically_correct(images, map, truth, limit);
      correct += std::count(are_correct.begin(), are_correct.end(), true);
    }
    scores.correct = correct;
    scores.precision = share(correct, scores.matches);
  }
  scores.label_errors = transfer_labels(images, maps, truth, execution);
  if (!scores.label_errors.empty()) {
    double area = 0;
    for (const LabelError& label : scores.label_errors) area += std::max(0.0, 1 - label.error / kMaxEpsilon);
    scores.auc = area / static_cast<double>(scores.label_errors.size());
  }
  return scores;
}

Scores score_tracks(std::span<const ImagePoints> images, const std::vector<Track>& tracks, const Truth& truth,
                    const Execution& execution) {
  // Identities are counted track by track, since long tracks imply too many matches to list.
  const bool by_identity = !truth.identities.empty();
  Scores scores = by_identity && truth.labels.empty()
                      ? Scores()
                      : score_maps(images, implied_maps(tracks), truth, execution);
  const Identities identities(truth.identities);
  const double limit = tolerance(images, truth);
  int64_t correct = 0;
  int64_t long_tracks = 0;
  int64_t clean = 0;
  scores.matches = 0;
  for (const Track& track : tracks) {
    std::map<int, int> earlier;
    int64_t right = 0;
    for (const Point& point : track) right += identities.of(point) >= 0 ? earlier[identities.of(point)]++ : 0;
    correct += right;
    scores.matches += pairs_among(track.size());
    if (track.size() < 3 || (!by_identity && truth.cameras.empty())) continue;
    ++long_tracks;
    clean += (by_identity ? right == pairs_among(track.size()) : is_one_3d_point(images, track, truth, limit))
                 ? 1
                 : 0;
  }
  if (by_identity) identities.conclude(correct, scores);
  if (long_tracks > 0) scores.clean = share(clean, long_tracks);
  return scores;
}

}  // namespace matchlift
