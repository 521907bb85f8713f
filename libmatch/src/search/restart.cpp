#include <algorithm>

#include "search/moves.h"
#include "search/reassigner.h"

namespace matchlift {
namespace {

constexpr int kPowerSteps = 4;
constexpr size_t kMaxComparedMaps = 2000;  // of one object; every two are compared
constexpr float kDistrusted = 0.5F;        // a reward below this
constexpr int kTrialRounds = 3;
constexpr double kLeastImprovement = 0.01;  // in log-likelihood

class Restarter {
 public:
  Restarter(const Graph& graph, Trust& trust, const Terms& terms, Elements& elements)
      : graph_(graph),
        trust_(trust),
        elements_(elements),
        reassigner_(graph, elements),
        terms_(terms),
        link_of_(graph.maps()),
        held_(graph.points()) {}

  int restart(int object) {
    const std::span links = graph_.links(object);
    for (int k = 0; k < std::ssize(links); ++k) link_of_[links[k].map] = k;
    std::vector<int> best(elements_.begin() + graph_.first_point(object),
                          elements_.begin() + graph_.end_point(object));
    const std::vector<int> current = best;
    double best_evidence = judge(object, current);

    const Eigen::VectorXf rivals = dissenting_maps(object);
    for (const Eigen::VectorXf& rewards : {rivals, Eigen::VectorXf::Ones(rivals.size()).eval()}) {
      for (int k = 0; k < std::ssize(links); ++k) {
        terms_.reward[links[k].map] = rewards(k);
        terms_.charge[links[k].map] = 0;
      }
      std::vector<int> previous;
      for (int round = 0; round < kTrialRounds; ++round) {
        std::vector<int> chosen = reassigner_.best_elements(object, terms_);
        if (chosen == current || chosen == previous) break;
        if (const double evidence = judge(object, chosen); evidence > best_evidence + kLeastImprovement) {
          best_evidence = evidence;
          best = chosen;
        }
        previous = std::move(chosen);
      }
    }
    return best == current ? 0 : reassigner_.assign(object, std::move(best));
  }

 private:
  // The evidence of the object's maps if it took these elements. Leaves their terms in `terms_`.
  double judge(int object, const std::vector<int>& chosen) {
    const std::span links = graph_.links(object);
    std::vector<int> hits(links.size());
    double evidence = 0;
    for (int k = 0; k < std::ssize(chosen); ++k) {
      if (chosen[k] < 0) continue;
      held_[chosen[k]] = 1;
      for (const Graph::Edge& edge : graph_.edges(graph_.first_point(object) + k)) {
        if (elements_[edge.to] == chosen[k] && edge.weight > 0) ++hits[link_of_[edge.map]];
      }
    }
    for (size_t k = 0; k < links.size(); ++k) {
      const auto [other, map] = links[k];
      int implied = 0;
      for (int point = graph_.first_point(other); point < graph_.end_point(other); ++point)
        implied += held_[elements_[point]];
      const Trust::Verdict& verdict = trust_.judge(Agreement::of(graph_.size(map), implied, hits[k]));
      terms_.reward[map] = verdict.reward;
      terms_.charge[map] = verdict.charge;
      evidence += verdict.evidence;
    }
    for (const int element : chosen) {
      if (element >= 0) held_[element] = 0;
    }
    return evidence;
  }

  // Weights for the object's maps that pick out the distrusted ones that most agree with each other on
  // where its points belong: the leading eigenvector of their agreement.
  Eigen::VectorXf dissenting_maps(int object) {
    const std::span links = graph_.links(object);
    if (links.size() > kMaxComparedMaps) return Eigen::VectorXf::Ones(std::ssize(links));
    Eigen::ArrayXXf agreement = Eigen::ArrayXXf::Zero(std::ssize(links), std::ssize(links));
    std::vector<std::pair<int, int>> votes;  // element and link
    for (int point = graph_.first_point(object); point < graph_.end_point(object); ++point) {
      votes.clear();
      for (const Graph::Edge& edge : graph_.edges(point)) {
        if (edge.weight > 0 && terms_.reward[edge.map] < kDistrusted)
          votes.emplace_back(elements_[edge.to], link_of_[edge.map]);
      }
      std::ranges::sort(votes);
      for (size_t a = 0; a < votes.size(); ++a) {
        for (size_t b = a + 1; b < votes.size() && votes[b].first == votes[a].first; ++b) {
          ++agreement(votes[a].second, votes[b].second);
          ++agreement(votes[b].second, votes[a].second);
        }
      }
    }
    Eigen::VectorXf scale(links.size());
    for (int k = 0; k < scale.size(); ++k)
      scale(k) = 1 / std::sqrt(static_cast<float>(graph_.size(links[k].map) + 1));
    const Eigen::MatrixXf affinity =
        (scale.asDiagonal() * agreement.matrix() * scale.asDiagonal()).array().square().square();
    Eigen::VectorXf weights = Eigen::VectorXf::Ones(scale.size());
    for (int step = 0; step < kPowerSteps; ++step) weights = (affinity * weights).normalized();
    return weights;
  }

  const Graph& graph_;
  Trust& trust_;
  const Elements& elements_;
  Reassigner reassigner_;
  Terms terms_;
  std::vector<int> link_of_;  // per map of the object at hand
  std::vector<char> held_;    // per element
};

}  // namespace

int restart_objects(const Graph& graph, Trust& trust, const Terms& terms, Elements& elements) {
  Restarter restarter(graph, trust, terms, elements);
  int moved = 0;
  for (int object = 0; object < graph.objects(); ++object) moved += restarter.restart(object);
  return moved;
}

}  // namespace matchlift
