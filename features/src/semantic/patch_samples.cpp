// The paper's samples and votes, for maps that are each off by about a patch. No one map can say where a
// sample lies in another image, so the maps from all the images that it has reached vote on that.
// Positions are in cells.
#include <map>

#include "geometry/point_index.h"
#include "matchlift/assignment.h"
#include "semantic/lattice.h"

namespace matchlift {
namespace {

constexpr float kPatchError = 2;     // votes this far apart still agree
constexpr float kLeastVote = 0.02F;  // a weight

using Places = std::map<int, Vote>;  // of one sample, by image

class PatchGraph {
 public:
  PatchGraph(size_t images, std::span<const ImagePair> pairs, std::span<const PatchMaps> maps)
      : leaving_(images) {
    for (size_t k = 0; k < pairs.size(); ++k) {
      leaving_[pairs[k].first].emplace_back(pairs[k].second, maps[k][0]);
      leaving_[pairs[k].second].emplace_back(pairs[k].first, maps[k][1]);
    }
  }

  // The cells of an image, with those first that its maps are surest of.
  std::vector<cv::Point2f> seeds(int image, cv::Size size) const {
    std::vector<Vote> cells;
    for (int cell = 0; cell < size.area(); ++cell) {
      Vote& sum = cells.emplace_back(Vote{cv::Point(cell % size.width, cell / size.width), 0});
      for (const auto& [other, map] : leaving_[image]) sum.weight += map(cell)[2];
    }
    std::ranges::stable_sort(cells, std::greater{}, &Vote::weight);
    std::vector<cv::Point2f> found;
    for (const Vote& cell : cells) found.push_back(cell.position);
    return found;
  }

  // The seed's own maps give first places, and the maps from those settle them. Further images follow.
  Places carry(int start, cv::Point2f seed) const {
    constexpr float kSeedWeight = 4;         // its position is the only one that is sure
    constexpr float kLeastAgreement = 0.7F;  // of the votes' weight
    constexpr float kLeastTurnout = 0.15F;   // of the weight that they could have
    const Places first = {{start, {seed, kSeedWeight}}};
    Places voters = first;
    for (const auto& [image, votes] : votes_from(first, first))
      voters[image] = {votes.front().position, votes.front().weight / kSeedWeight};
    Places settled = first;
    for (size_t before = 0; std::exchange(before, settled.size()) < settled.size(); voters = settled) {
      for (const auto& [image, votes] : votes_from(voters, settled)) {
        const Vote mode = mode_of(votes, kPatchError);
        float total = 0;
        for (const Vote& vote : votes) total += vote.weight;
        const auto electorate = static_cast<float>(std::min(voters.size(), leaving_[image].size()));
        if (mode.weight >= std::max(kLeastAgreement * total, kLeastTurnout * electorate))
          settled[image] = {mode.position, mode.weight / total};
      }
    }
    return settled;
  }

 private:
  std::map<int, std::vector<Vote>> votes_from(const Places& voters, const Places& except) const {
    std::map<int, std::vector<Vote>> votes;
    for (const auto& [image, place] : voters) {
      for (const auto& [other, map] : leaving_[image]) {
        const Vote vote = except.contains(other) ? Vote() : landing_of(map, place.position);
        if (vote.weight >= kLeastVote) votes[other].push_back({vote.position, vote.weight * place.weight});
      }
    }
    return votes;
  }

  std::vector<std::vector<std::pair<int, PatchMap>>> leaving_;
};

struct PatchSamples {
  std::vector<cv::Point2f> positions;
  std::vector<int> seeds;  // ascending: the number of the seed that each was carried from
};

// The images take turns to give a seed, from where they have no sample yet.
std::vector<PatchSamples> sample_in_turns(std::span<const Lattice> lattices, const PatchGraph& graph,
                                          const Execution& execution) {
  constexpr double kSpacing = 1.2;
  const int images = static_cast<int>(lattices.size());
  std::vector<std::vector<cv::Point2f>> seeds;
  size_t turns = 0;
  for (int image = 0; image < images; ++image)
    turns = std::max(turns, seeds.emplace_back(graph.seeds(image, lattices[image].points.size())).size());
  std::vector<PatchSamples> samples(images);
  for (int turn = 0; std::cmp_less(turn, turns); ++turn) {
    execution.report("samples", turn, static_cast<int>(turns));
    for (int start = 0; start < images; ++start) {
      const auto is_near = [&](cv::Point2f sample) {
        return cv::norm(sample - seeds[start][turn]) < kSpacing;
      };
      if (turn >= std::ssize(seeds[start]) || std::ranges::any_of(samples[start].positions, is_near))
        continue;
      Places places = graph.carry(start, seeds[start][turn]);
      std::erase_if(places, [&](const auto& place) {
        const cv::Mat1i& points = lattices[place.first].points;
        const cv::Point cell = place.second.position;
        return !cv::Rect({}, points.size()).contains(cell) || points(cell) < 0;
      });
      if (places.size() < 2) continue;
      for (const auto& [image, place] : places) {
        samples[image].positions.push_back(place.position);
        samples[image].seeds.push_back(turn * images + start);
      }
    }
  }
  execution.report("samples", static_cast<int>(turns), static_cast<int>(turns));
  return samples;
}

// Samples lie closer together than a map can tell. So it votes for the one from the same seed if that is
// within its error, and otherwise for the nearest.
void add_votes(const PatchMap& map, const PatchSamples& from, const PatchSamples& to, const PointIndex& in_to,
               const auto& vote_for) {
  for (int sample = 0; sample < std::ssize(from.seeds); ++sample) {
    const Vote vote = landing_of(map, from.positions[sample]);
    if (vote.weight < kLeastVote) continue;
    const std::vector<int> near = in_to.within(vote.position, 1.5F * kPatchError);
    const auto own = std::ranges::find(near, from.seeds[sample], [&](int other) { return to.seeds[other]; });
    if (!near.empty()) vote_for(sample, own == near.end() ? near.front() : *own, vote.weight);
  }
}

}  // namespace

SampledMaps sample_patch_maps(std::span<const View> views, std::span<const ImagePair> pairs,
                              std::span<const PatchMaps> maps, const Execution& execution) {
  const std::vector<Lattice> lattices(views.begin(), views.end());
  const std::vector<PatchSamples> samples = sample_in_turns(lattices, {views.size(), pairs, maps}, execution);
  SampledMaps part{std::vector<std::vector<cv::Point2f>>(views.size()), std::vector<Map>(pairs.size())};
  std::vector<PointIndex> indices;
  for (size_t image = 0; image < views.size(); ++image) {
    indices.emplace_back(samples[image].positions);
    for (const cv::Point2f cell : samples[image].positions)
      part.points[image].push_back(lattices[image].pixel_at(cell));
  }
  execution.for_each(static_cast<int>(pairs.size()), [&](int k) {
    const auto [a, b] = pairs[k];
    std::map<std::pair<int, int>, float> votes;
    add_votes(maps[k][0], samples[a], samples[b], indices[b], [&](int from, int to, float weight) {
      votes[{from, to}] += weight;
    });
    add_votes(maps[k][1], samples[b], samples[a], indices[a], [&](int from, int to, float weight) {
      votes[{to, from}] += weight;
    });
    std::vector<Match> candidates;
    for (const auto& [ends, weight] : votes) candidates.push_back({ends.first, ends.second, weight});
    part.maps[k] = {a, b, best_assignment(std::move(candidates))};
  });
  return part;
}

}  // namespace matchlift
