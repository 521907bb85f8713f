#include <algorithm>
#include <cstdint>
#include <memory_resource>

#include "search/moves.h"

namespace matchlift {
namespace {

class Merger {
 public:
  Merger(const Graph& graph, const Terms& terms, Elements& elements)
      : graph_(graph),
        terms_(terms),
        elements_(elements),
        has_charges_(terms.has_charges()),
        members_(elements.size(), &memory_),
        marked_at_(graph.objects()) {
    for (int point = 0; point < graph.points(); ++point)
      members_[elements[point]].push_back({graph.object_of(point), point});
  }

  bool try_merge(const Match& match) {
    int small = elements_[match.point_a];
    int large = elements_[match.point_b];
    if (small == large) return false;
    if (members_[small].size() > members_[large].size()) std::swap(small, large);
    if (share_an_object(members_[small], members_[large]) || !(gain(small, large) > 0)) return false;

    Members& moved = members_[small];
    for (const Member& member : moved) elements_[member.point] = large;
    Members& kept = members_[large];
    // From the back, which is where a long track mostly grows.
    auto old = std::ssize(kept);
    kept.resize(kept.size() + moved.size());
    for (auto place = kept.rbegin(); !moved.empty(); ++place) {
      const bool is_old = old > 0 && kept[old - 1].object > moved.back().object;
      *place = is_old ? kept[--old] : moved.back();
      if (!is_old) moved.pop_back();
    }
    return true;
  }

 private:
  struct Member {
    int object;
    int point;
  };
  using Members = std::pmr::vector<Member>;  // in order of object

  // Most false matches join two long tracks, and are turned away here within a few steps.
  static bool share_an_object(const Members& small, const Members& large) {
    auto other = large.begin();
    for (const Member& member : small) {
      other = std::ranges::lower_bound(other, large.end(), member.object, {}, &Member::object);
      if (other == large.end()) return false;
      if (other->object == member.object) return true;
    }
    return false;
  }

  float gain(int small, int large) {
    float sum = 0;
    for (const Member& member : members_[small]) {
      for (const Graph::Edge& edge : graph_.edges(member.point)) {
        if (elements_[edge.to] == large) sum += terms_.credit(edge);
      }
    }
    if (!has_charges_) return sum;
    ++attempt_;
    for (const Member& member : members_[large]) marked_at_[member.object] = attempt_;
    for (const Member& member : members_[small]) {
      for (const Graph::Link& link : graph_.links(member.object)) {
        sum -= marked_at_[link.object] == attempt_ ? terms_.charge[link.map] : 0;
      }
    }
    return sum;
  }

  const Graph& graph_;
  const Terms& terms_;
  Elements& elements_;
  bool has_charges_;
  std::pmr::monotonic_buffer_resource memory_;
  std::pmr::vector<Members> members_;
  std::vector<int64_t> marked_at_;  // per object: the last attempt in which the larger element held it
  int64_t attempt_ = 0;
};

}  // namespace

int merge_elements(const Graph& graph, const Terms& terms, std::span<const Match> matches,
                   Elements& elements) {
  Merger merger(graph, terms, elements);
  int merges = 0;
  for (const Match& match : matches) merges += merger.try_merge(match) ? 1 : 0;
  return merges;
}

}  // namespace matchlift
