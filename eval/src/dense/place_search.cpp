#include "dense/place_search.h"

#include "dense/positions.h"

namespace matchlift::dense {
namespace {

// Of a place's cost, by level, the finest first. Around a subject's pixel, the coarser ones soon show the
// scene.
using LevelShares = std::array<float, 3>;
constexpr LevelShares kSceneShares = {0.5F, 0.33F, 0.17F};
constexpr LevelShares kSubjectShares = {0.5F, 0.45F, 0.05F};

// What is added to that.
constexpr float kStrayCost = 0.02F;  // about, for each doubling of the distance from the leads
constexpr float kMostStrayCost = 0.1F;
constexpr float kOffFirmCost = 0.15F;
constexpr float kOffLineCost = 0.15F;  // the pixel may be of something that moves

// In pixels.
constexpr float kOffLine = 2;
constexpr float kOffFirm = 2;
constexpr float kOtherPlace = 3;

// One pixel's patch at each level.
class Patches {
 public:
  Patches(const Pyramid& source, const Pyramid& target, cv::Point2f pixel, const LevelShares& shares)
      : target_(target), shares_(shares) {
    const size_t count = std::min({source.levels.size(), target.levels.size(), shares_.size() + 1});
    for (const Pyramid::Level& level : std::span(source.levels).first(count)) {
      const cv::Point centre = nearest_pixel(pixel * level.scale, level.colour.size());
      patches_.emplace_back(level, centre, false);
      offsets_.emplace_back(cv::Point2f(centre) - pixel * level.scale);
    }
  }

  int levels() const { return static_cast<int>(patches_.size()); }

  float cost(const LocalMap& map, int level) const {
    const Pyramid::Level& target = target_.levels[level];
    const Placement placement{
        &target, map.position * target.scale + cv::Point2f(map.jacobian * offsets_[level]), map.jacobian};
    float found = 0;
    patches_[level].costs({&placement, 1}, &found);
    return found;
  }

  // Over the levels from `finest` up.
  float total(const LocalMap& map, int finest) const {
    float sum = 0;
    float shares = 0;
    for (int level = finest; level < std::min<int>(levels(), shares_.size()); ++level) {
      sum += shares_[level] * cost(map, level);
      shares += shares_[level];
    }
    return shares > 0 ? sum / shares : cost(map, levels() - 1);
  }

 private:
  const Pyramid& target_;
  LevelShares shares_;
  std::vector<Patch> patches_;
  std::vector<cv::Vec2f> offsets_;
};

using Place = std::pair<float, LocalMap>;  // with its cost

// On a square grid, the cheapest first.
std::vector<Place> places_around(const LocalMap& middle, int reach, float step, const auto& cost) {
  std::vector<Place> places;
  for (int y = -reach; y <= reach; ++y) {
    for (int x = -reach; x <= reach; ++x) {
      const LocalMap map{middle.position + cv::Point2f(cv::Point(x, y)) * step, middle.jacobian};
      places.emplace_back(cost(map), map);
    }
  }
  std::ranges::stable_sort(places, {}, &Place::first);
  return places;
}

// Adds a place unless it is near one that is there.
void add_distinct(const LocalMap& map, float distance, std::vector<LocalMap>& maps) {
  if (std::ranges::none_of(
          maps, [&](const LocalMap& other) { return length(other.position - map.position) < distance; }))
    maps.push_back(map);
}

class PlaceSearch {
 public:
  PlaceSearch(Patches patches, const Pyramid& target, std::span<const Lead> leads, std::vector<LocalMap> line)
      : patches_(std::move(patches)), target_(target), leads_(leads), line_(std::move(line)) {
    if (line_.size() < 2) line_.clear();
  }

  PointMatch best() const {
    std::vector<Place> places;
    for (const LocalMap& start : best_on_line()) places.push_back(slanted(start));
    for (const LocalMap& start : best_around_leads()) {
      if (!line_.empty() && off_line(start.position) < 1) places.push_back(slanted(start));
      places.push_back(shifted(start));
    }
    if (places.empty()) return {};
    std::ranges::stable_sort(places, {}, &Place::first);
    const LocalMap& best = places.front().second;
    const auto rival = std::ranges::find_if(places, [&](const Place& place) {
      return length(place.second.position - best.position) > kOtherPlace;
    });
    const float margin = (rival == places.end() ? 1 : rival->first) - places.front().first;
    return {best, patches_.total(best, 0), margin,
            off_line(best.position) <= 1 &&
                (strays(best.position) <= 2 || (!line_.empty() && margin > kPlainMargin)),
            leads_.front().is_firm && off_firm(best.position) < 1};
  }

 private:
  float strays(cv::Point2f position) const {  // in slacks
    float least = HUGE_VALF;
    for (const Lead& lead : leads_)
      least = std::min(least, length(lead.map.position - position) / lead.slack);
    return least;
  }
  float off_firm(cv::Point2f position) const {
    return leads_.front().is_firm ? std::min(1.0F, length(leads_.front().map.position - position) / kOffFirm)
                                  : 0;
  }
  float prior(const LocalMap& map) const {
    if (!lands_on(target_, map.position)) return HUGE_VALF;
    return std::min(kMostStrayCost, kStrayCost * std::log1p(std::pow(strays(map.position), 2.0F))) +
           kOffFirmCost * off_firm(map.position);
  }
  float cost(const LocalMap& map, int finest = 0) const { return patches_.total(map, finest) + prior(map); }

  // The nearest place of the line, and the way along it there.
  std::pair<cv::Point2f, cv::Point2f> foot_of(cv::Point2f position) const {
    const auto foot =
        std::ranges::min_element(line_.begin(), line_.end() - 1, {},
                                 [&](const LocalMap& place) { return length(place.position - position); });
    const cv::Point2f along = foot[1].position - foot->position;
    return {foot->position, along / length(along)};
  }
  float off_line(cv::Point2f position) const {
    if (line_.empty()) return 0;
    const auto [foot, along] = foot_of(position);
    return static_cast<float>(std::abs(along.cross(position - foot))) / kOffLine;
  }

  // The leads themselves, and the best of a coarse search around each.
  std::vector<LocalMap> best_around_leads() const {
    constexpr int kReach = 5;
    constexpr size_t kKept = 3;
    std::vector<LocalMap> starts;
    std::vector<LocalMap> middles;
    for (const Lead& lead : leads_) {
      if (!std::isfinite(length(lead.map.position))) continue;
      add_distinct(lead.map, kOtherPlace, starts);
      add_distinct(lead.map, 2 * kReach, middles);
    }
    for (const LocalMap& middle : middles) {
      for (int level = std::max(0, patches_.levels() - 2); level < patches_.levels(); ++level) {
        const std::vector<Place> places =
            places_around(middle, kReach, static_cast<float>(1 << level),
                          [&](const LocalMap& map) { return patches_.cost(map, level) + prior(map); });
        for (const Place& place : std::span(places).first(kKept))
          add_distinct(place.second, kOtherPlace, starts);
      }
    }
    std::erase_if(starts, [&](const LocalMap& start) { return !lands_on(target_, start.position); });
    return starts;
  }

  // With no slope, or with that of the tracks.
  std::vector<LocalMap> best_on_line() const {
    constexpr size_t kKept = 5;
    std::vector<Place> places;
    for (const LocalMap& place : line_) {
      if (!lands_on(target_, place.position)) continue;
      for (const LocalMap& map : {place, {place.position, leads_.front().map.jacobian}})
        places.emplace_back(cost(map), map);
    }
    std::ranges::stable_sort(places, {}, &Place::first);
    std::vector<LocalMap> best;
    for (size_t k = 0; k < places.size() && best.size() < kKept; ++k)
      add_distinct(places[k].second, 2 * kOtherPlace, best);
    return best;
  }

  // Refines the position, from coarse to fine.
  Place shifted(const LocalMap& start) const {
    Place place = places_around(start, 2, 2, [&](const LocalMap& map) { return cost(map, 1); }).front();
    for (const float step : {1.0F, 0.5F, 0.25F, 0.125F})
      place = places_around(place.second, 1, step, [&](const LocalMap& map) { return cost(map); }).front();
    return {place.first + kOffLineCost * std::min(1.0F, std::pow(off_line(place.second.position), 2.0F)),
            place.second};
  }

  // Refines the depth and the slope.
  Place slanted(const LocalMap& start) const {
    constexpr float kTilt = 0.25F;      // of slope, for a pixel of depth
    constexpr double kLeastArea = 0.1;  // with less, a surface is seen edge-on
    const cv::Point2f along = foot_of(start.position).second;
    Place place{cost(start), start};
    for (const float step : {2.0F, 1.0F, 1.0F, 1.0F, 0.5F, 0.5F, 0.25F, 0.125F}) {
      for (int way = 0; way < 6; ++way) {
        cv::Vec3f move;
        move[way / 2] = way % 2 == 0 ? step : -step;
        const LocalMap tried{
            place.second.position + along * move[0],
            place.second.jacobian + cv::Matx21f(along.x, along.y) * cv::Matx12f(move[1], move[2]) * kTilt};
        if (const float found = cost(tried);
            found < place.first && cv::determinant(tried.jacobian) > kLeastArea)
          place = {found, tried};
      }
    }
    return place;
  }

  Patches patches_;
  const Pyramid& target_;
  std::span<const Lead> leads_;
  std::vector<LocalMap> line_;
};

}  // namespace

PointMatch best_place(const Pyramid& source, const Pyramid& target, cv::Point2f pixel, bool is_subject,
                      std::span<const Lead> leads, std::vector<LocalMap> line) {
  if (leads.empty()) return {};
  return PlaceSearch({source, target, pixel, is_subject ? kSubjectShares : kSceneShares}, target, leads,
                     std::move(line))
      .best();
}

}  // namespace matchlift::dense
