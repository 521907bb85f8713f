#include "report/page_tables.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>

#include "changes/changes.h"

namespace matchlift {
namespace {

static_assert(std::endian::native == std::endian::little, "the page reads its columns as they lie in memory");

using Wholes = std::vector<uint32_t>;

template <typename Stored, typename Value>
PageColumn column_as(std::string_view name, std::string_view type, const std::vector<Value>& values) {
  const std::vector<Stored> stored(values.begin(), values.end());
  return {name, type, {reinterpret_cast<const char*>(stored.data()), stored.size() * sizeof(Stored)}};
}

// In the narrowest type that holds the values, none of which is negative.
template <typename Value>
PageColumn whole_column(std::string_view name, const std::vector<Value>& values) {
  const uint64_t bits = std::accumulate(values.begin(), values.end(), uint64_t{0}, std::bit_or<uint64_t>());
  if (bits <= UINT8_MAX) return column_as<uint8_t>(name, "u8", values);
  if (bits <= UINT16_MAX) return column_as<uint16_t>(name, "u16", values);
  if (bits <= UINT32_MAX) return column_as<uint32_t>(name, "u32", values);
  return column_as<double>(name, "f64", values);
}

int64_t stride_for(int64_t count, int64_t limit) { return std::max<int64_t>(1, (count + limit - 1) / limit); }

class TableBuilder {
 public:
  TableBuilder(const Result& result, const PageLimits& limits, std::span<const CloudPoint> cloud)
      : result_(result), cloud_(cloud), index_(result.input.images.size(), result.tracks) {
    for (const View& view : result.input.views) points_.emplace_back(view.points.size());
    tables_.total = total_changes(result.input, result.tracks);
    choose_strides(limits);
    choose_pairs(limits.pairs);
  }

  PageTables build() && {
    sample_matches();
    add_points();
    add_matches();
    add_pairs();
    add_tracks_and_groups();
    add_cameras_and_points();
    return std::move(tables_);
  }

 private:
  struct PointUse {
    uint32_t kept = 0;  // of its input matches
    uint32_t removed = 0;
    uint32_t row = 0;  // among its image's points on the page
    bool shown = false;
  };

  bool is_false(const PairChanges& pair) const {
    return pair.map >= 0 && result_.verdicts[pair.map].is_false;
  }

  template <typename Value>
  void add(std::string_view name, const std::vector<Value>& values) {
    if constexpr (std::is_same_v<Value, float>) {
      tables_.columns.push_back(column_as<float>(name, "f32", values));
    } else {
      tables_.columns.push_back(whole_column(name, values));
    }
  }

  void choose_strides(const PageLimits& limits) {
    int64_t track_points = 0;
    for (const Track& track : result_.tracks) track_points += std::ssize(track);
    tables_.track_stride = stride_for(track_points, limits.track_points);
    const int64_t least = std::max(stride_for(tables_.total.kept, limits.kept),
                                   stride_for(tables_.total.removed, limits.removed));
    tables_.match_stride = tables_.track_stride * stride_for(least, tables_.track_stride);
    for (int64_t track = 0; track < std::ssize(result_.tracks); track += tables_.track_stride) {
      for (const Point& point : result_.tracks[track]) points_[point.object][point.index].shown = true;
    }
  }

  void choose_pairs(int64_t limit) {
    const auto keep_best = [&] {
      if (std::ssize(pairs_) <= limit) return;
      tables_.pairs_left_out += std::ssize(pairs_) - limit;
      std::ranges::nth_element(pairs_, pairs_.begin() + limit, std::greater{}, [&](const PairChanges& pair) {
        return std::tuple(is_false(pair) || result_.marks.contains({pair.image_a, pair.image_b}),
                          pair.map >= 0, pair.kept + pair.removed + pair.added, -pair.image_a, -pair.image_b);
      });
      pairs_.resize(limit);
    };
    for_each_change(result_.input, result_.tracks, [&](const PairChanges& pair) {
      pairs_.push_back(pair);
      if (std::ssize(pairs_) > 2 * limit) keep_best();
    });
    keep_best();
    std::ranges::sort(pairs_, {},
                      [](const PairChanges& pair) { return std::pair(pair.image_a, pair.image_b); });
  }

  // One of every match_stride removed matches. The page explains a removal by the tracks of its two points,
  // so the one with most of them listed stands for the others.
  std::vector<bool> sample_removed(const Map& map) const {
    const auto is_listed = [&](int image, int point) {
      const int track = index_.of({image, point});
      return track >= 0 && track % tables_.track_stride == 0 ? 1 : 0;
    };
    std::vector<size_t> removed;
    for (size_t m = 0; m < map.matches.size(); ++m) {
      if (map.matches[m].weight > 0 && !index_.keeps(map, map.matches[m])) removed.push_back(m);
    }
    std::vector<bool> sampled(map.matches.size());
    for (auto first = removed.begin(); first != removed.end();) {
      const auto end = first + std::min<int64_t>(tables_.match_stride, removed.end() - first);
      sampled[*std::ranges::max_element(first, end, {}, [&](size_t m) {
        return is_listed(map.object_a, map.matches[m].point_a) +
               is_listed(map.object_b, map.matches[m].point_b);
      })] = true;
      first = end;
    }
    return sampled;
  }

  // Counts every match at its two points, and keeps the sample of those whose pair is on the page.
  void sample_matches() {
    std::vector<bool> map_shown(result_.input.maps.size());
    for (const PairChanges& pair : pairs_) {
      if (pair.map >= 0) map_shown[pair.map] = true;
    }
    std::vector<bool> track_shown(result_.tracks.size());
    for (size_t track = 0; track < track_shown.size(); track += tables_.match_stride)
      track_shown[track] = true;

    for (size_t k = 0; k < map_shown.size(); ++k) {
      const Map& map = result_.input.maps[k];
      const std::vector<MatchVerdict>& verdicts = result_.verdicts[k].matches;
      const size_t before = ends_a_.size();
      const std::vector<bool> removed_shown = sample_removed(map);
      for (size_t m = 0; m < map.matches.size(); ++m) {
        const Match& match = map.matches[m];
        if (match.weight <= 0) continue;
        const bool kept = index_.keeps(map, match);
        PointUse& a = points_[map.object_a][match.point_a];
        PointUse& b = points_[map.object_b][match.point_b];
        for (PointUse* end : {&a, &b}) ++(kept ? end->kept : end->removed);
        const bool sampled = kept ? track_shown[index_.of({map.object_a, match.point_a})] : removed_shown[m];
        if (!sampled || !map_shown[k]) continue;
        a.shown = b.shown = true;
        ends_a_.push_back(match.point_a);
        ends_b_.push_back(match.point_b);
        if (kept) continue;
        const MatchVerdict verdict = verdicts.empty() ? MatchVerdict() : verdicts[m];
        causes_.push_back(static_cast<uint32_t>(verdict.cause));
        errors_.push_back(verdict.error);
      }
      sampled_of_map_.push_back(ends_a_.size() - before);
    }
  }

  void add_points() {
    Wholes counts;
    std::vector<int64_t> numbers;
    Wholes tracks;
    Wholes kept;
    Wholes removed;
    std::vector<float> xs;
    std::vector<float> ys;
    for (int image = 0; image < std::ssize(points_); ++image) {
      uint32_t& count = counts.emplace_back(0);
      for (int point = 0; point < std::ssize(points_[image]); ++point) {
        PointUse& use = points_[image][point];
        if (!use.shown) continue;
        use.row = count++;
        numbers.push_back(result_.input.images[image].point_numbers[point]);
        tracks.push_back(index_.of({image, point}) + 1);
        kept.push_back(use.kept);
        removed.push_back(use.removed);
        xs.push_back(result_.input.views[image].points[point].x);
        ys.push_back(result_.input.views[image].points[point].y);
      }
    }
    if (!result_.input.has_positions()) xs = ys = {};
    add("image.points", counts);
    add("point.number", numbers);
    add("point.track", tracks);  // plus one, so that 0 is none
    add("point.kept", kept);
    add("point.removed", removed);
    add("point.x", xs);
    add("point.y", ys);
  }

  void add_matches() {
    size_t match = 0;
    for (size_t k = 0; k < sampled_of_map_.size(); ++k) {
      const Map& map = result_.input.maps[k];
      for (const size_t end = match + sampled_of_map_[k]; match < end; ++match) {
        ends_a_[match] = points_[map.object_a][ends_a_[match]].row;
        ends_b_[match] = points_[map.object_b][ends_b_[match]].row;
      }
    }
    if (std::ranges::all_of(errors_, [](float error) { return error < 0; })) errors_.clear();
    add("match.a", ends_a_);
    add("match.b", ends_b_);
    add("removed.cause", causes_);
    add("removed.error", errors_);
  }

  void add_pairs() {
    const auto add_each = [&](std::string_view name, const auto& value_of) {
      std::vector<int64_t> values(pairs_.size());
      std::ranges::transform(pairs_, values.begin(), value_of);
      add(name, values);
    };
    add_each("pair.a", &PairChanges::image_a);
    add_each("pair.b", &PairChanges::image_b);
    add_each("pair.kept", &PairChanges::kept);
    add_each("pair.removed", &PairChanges::removed);
    add_each("pair.added", &PairChanges::added);
    add_each("pair.matched", [](const PairChanges& pair) { return pair.map >= 0; });
    add_each("pair.false", [&](const PairChanges& pair) { return is_false(pair); });
    add_each("pair.model", [&](const PairChanges& pair) {
      return static_cast<int>(pair.map < 0 ? ModelKind::kNone : result_.verdicts[pair.map].model);
    });
    add_each("pair.matches",
             [&](const PairChanges& pair) { return pair.map < 0 ? 0 : sampled_of_map_[pair.map]; });
  }

  void add_tracks_and_groups() {
    Wholes of_length;
    for (const Track& track : result_.tracks) {
      of_length.resize(std::max(of_length.size(), track.size() + 1));
      ++of_length[track.size()];
    }
    add("length.tracks", of_length);

    Wholes group_of(points_.size());
    uint32_t number = 0;
    for (const std::vector<int>& group : image_groups(points_.size(), result_.tracks)) {
      for (const int image : group) group_of[image] = number;
      ++number;
    }
    add("image.group", group_of);
  }

  void add_cameras_and_points() {
    constexpr size_t kMostPoints = 60'000;  // the page draws them one by one
    const auto& [cameras, world_points] = result_.reconstruction;
    // A camera of each group is the page's origin, since a given world's may be too far away for floats.
    std::map<int, cv::Vec3d> origins;
    for (const Camera& camera : cameras) origins.try_emplace(camera.group, camera.centre());
    Wholes groups;
    Wholes doubtful;
    std::vector<float> uncertainties;
    std::vector<float> vectors;
    for (size_t image = 0; image < cameras.size(); ++image) {
      const Camera& camera = cameras[image];
      groups.push_back(camera.group + 1);  // so that 0 is none
      doubtful.push_back(camera.doubtful ? 1 : 0);
      uncertainties.push_back(static_cast<float>(camera.uncertainty));
      cv::Rect2d shown({}, cv::Size2d(result_.input.views[image].size));
      if (camera.lens.is_sphere())
        shown = {shown.width * 3 / 8, shown.height / 3, shown.width / 4, shown.height / 3};  // its front
      for (const cv::Vec3d& vector : {camera.centre() - origins[camera.group], camera.direction(shown.tl()),
                                      camera.direction({shown.br().x, shown.y}), camera.direction(shown.br()),
                                      camera.direction({shown.x, shown.br().y})})
        vectors.insert(vectors.end(), vector.val, vector.val + 3);
    }
    add("camera.group", groups);
    add("camera.doubtful", doubtful);
    add("camera.uncertainty", uncertainties);
    add("camera.vectors", vectors);

    Wholes first_row = {0};
    for (const std::vector<PointUse>& uses : points_)
      first_row.push_back(first_row.back() + std::ranges::count(uses, true, &PointUse::shown));
    Wholes rows;
    Wholes totals;
    groups.clear();
    vectors.clear();
    const int64_t stride =
        tables_.track_stride * stride_for(std::ssize(world_points) / tables_.track_stride, kMostPoints);
    for (const Point3D& point : world_points) {
      totals.resize(std::max<size_t>(totals.size(), point.group + 1));
      ++totals[point.group];
      if (point.track % stride != 0) continue;
      const auto [image, index] = result_.tracks[point.track].front();
      groups.push_back(point.group);
      rows.push_back(first_row[image] + points_[image][index].row);
      const cv::Vec3d position = point.position - origins[point.group];
      vectors.insert(vectors.end(), position.val, position.val + 3);
    }
    add("group.points", totals);
    add("world.group", groups);
    add("world.point", rows);
    add("world.position", vectors);

    Wholes colours;
    vectors.clear();
    for (const auto& [position, normal, colour] : cloud_) {
      for (int axis = 0; axis < 3; ++axis) vectors.push_back(position[axis] - origins[0][axis]);
      colours.insert(colours.end(), colour.begin(), colour.end());
    }
    add("cloud.position", vectors);
    add("cloud.colour", colours);
  }

  const Result& result_;
  std::span<const CloudPoint> cloud_;
  TrackIndex index_;
  std::vector<PairChanges> pairs_;
  std::vector<std::vector<PointUse>> points_;
  PageTables tables_;

  // The sampled matches, in order of map. Only the removed ones have a cause and an error.
  Wholes sampled_of_map_;
  Wholes ends_a_;
  Wholes ends_b_;
  Wholes causes_;
  std::vector<float> errors_;
};

}  // namespace

size_t PageTables::bytes() const {
  size_t sum = 0;
  for (const PageColumn& column : columns) sum += column.bytes.size();
  return sum;
}

PageTables page_tables(const Result& result, const PageLimits& limits, std::span<const CloudPoint> cloud) {
  return TableBuilder(result, limits, cloud).build();
}

}  // namespace matchlift
