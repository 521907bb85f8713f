// PatchMatch (Barnes et al. 2009) from coarse to fine. Each node of a grid holds a hypothesis h, and takes a
// neighbour's or a random one if that lowers
//
//   (kLeastCost + cost(h)) (1 + kSmoothness * roughness(h))
//   roughness(h) = sum over its 4 neighbours n of likeness(n) * min(distance(h, h_n) / kStep, 1)
//
// It is a product since the noise is unknown: the worse a patch matches at best, the less it has to say.
// A Space says what a hypothesis is. Positions and distances are in pixels of the finest level:
//
//   start(position, site)                      fills in what all the hypotheses there share
//   float cost(patch, level, site, h, limit)   exact below the limit; may leave a note in h[3] if it is 0
//   Hypothesis moved(h, offset)                the same surface, as seen from position + offset
//   float distance(h, g, radius)               by how much they differ within a patch of that radius
//   Hypothesis perturbed(h, radius, random)
//   Hypothesis guessed(h, radius, random)      anywhere that is plausible
#pragma once

#include <opencv2/imgproc.hpp>
#include <utility>

#include "dense/patch.h"
#include "dense/positions.h"
#include "matchlift/execution.h"

namespace matchlift::dense {

using Hypothesis = cv::Vec4f;

// What a track says.
struct Seed {
  cv::Point2f position;
  Hypothesis hypothesis;
};

// Uniform from -1 to 1.
inline float signed_unit(cv::RNG& random) { return static_cast<int32_t>(random.next()) * 0x1p-31F; }

template <typename Space>
class PatchMatch {
 public:
  PatchMatch(const Pyramid& image, const Space& space, const std::vector<Seed>& seeds,
             const Execution& execution)
      : image_(image), space_(space), seeds_(seeds), execution_(execution) {}

  // Starts with `first` everywhere, and leaves a hypothesis for each pixel.
  void run(int top_level, const Hypothesis& first) {
    const int last_level = static_cast<int>(image_.levels.size()) - 1;
    for (int level = std::min(top_level, last_level); level > 1; --level)
      search(level, 2 << level, kCoarse, first);
    search(std::min(1, last_level), 4, kMiddle, first);
    search(0, 4, kFine, first);
    search(0, 2, kDetail, first);
    search(0, 1, kEdges, first);
  }

  const cv::Mat4f& hypotheses() const { return nodes_; }
  const cv::Mat1f& costs() const { return costs_; }

 private:
  struct Effort {
    int sweeps;
    int guesses;
    int perturbations;
    float least_change;  // pixels of the level; a neighbour that differs less is not worth its cost
    // Pixels. If it is not 0, the surfaces are known and this places their edges, with sharp patches. A node
    // that fits, and is this near to all its neighbours, is left as it is.
    float least_edge = 0;
  };
  static constexpr Effort kCoarse = {4, 2, 3, 0.05F};
  static constexpr Effort kMiddle = {3, 1, 2, 0.1F};
  static constexpr Effort kFine = {2, 0, 2, 0.2F};
  static constexpr Effort kDetail = {2, 1, 2, 0.3F, 1};
  static constexpr Effort kEdges = {2, 0, 0, 1, 1.5F};

  static constexpr float kLeastCost = 0.03F;
  static constexpr float kSmoothness = 0.15F;  // for an edge towards one neighbour of the same colour
  static constexpr float kStep = 2;            // pixels of the level; a greater distance is an edge
  static constexpr float kEdgeColour = 80;     // summed over the channels; halves the cost of an edge
  static constexpr float kPatchRadius = 3;     // pixels of the level
  static constexpr float kGoodCost = 0.08F;    // no guess is likely to beat it
  static constexpr float kFairCost = 0.15F;    // chance seldom gives it
  static constexpr int kFarNeighbour = 4;      // nodes; lets a surface jump a thin one in front of it

  void search(int level, int spacing, const Effort& effort, const Hypothesis& first) {
    const bool is_top = nodes_.empty();
    start_grid(level, spacing, first);
    const bool may_undo = !is_top && effort.least_edge == 0;
    const cv::Mat4f coarse = may_undo ? nodes_.clone() : cv::Mat4f();
    const cv::Mat1f coarse_costs = may_undo ? costs_.clone() : cv::Mat1f();
    for (int k = 0; k < effort.sweeps; ++k) {
      smoothness_ =
          kSmoothness * (is_top ? std::min(1.0F, k / 2.0F) : 1);  // or `first` would hold itself in place
      sweep(effort, k);
    }
    if (may_undo) undo_in_noise(coarse, coarse_costs);
  }

  // That of the node before, averaged with those of the next ones that lie on the same surface.
  Hypothesis inherited(cv::Point position) const {
    const cv::Point parent(position.x / spacing_, position.y / spacing_);
    const Hypothesis own = space_.moved(nodes_(parent), position - parent * spacing_);
    Hypothesis sum = own;
    float count = 1;
    for (const cv::Point step : {cv::Point(1, 0), {0, 1}, {1, 1}}) {
      const cv::Point other = parent + step;
      const cv::Point offset = position - other * spacing_;
      if (other.x >= nodes_.cols || other.y >= nodes_.rows || std::min(offset.x, offset.y) <= -spacing_)
        continue;
      const Hypothesis its = space_.moved(nodes_(other), offset);
      if (space_.distance(own, its, 0) > spacing_) continue;
      sum += its;
      ++count;
    }
    return {sum[0] / count, sum[1] / count, sum[2] / count, own[3]};
  }

  void start_grid(int level, int spacing, const Hypothesis& first) {
    const cv::Size grid((image_.size().width + spacing - 1) / spacing,
                        (image_.size().height + spacing - 1) / spacing);
    const auto parent = [&](cv::Point node) {
      return cv::Point(node.x * spacing / spacing_, node.y * spacing / spacing_);
    };
    const bool is_top = nodes_.empty();
    nodes_ = tabulate<Hypothesis>(grid,
                                  [&](cv::Point node) { return is_top ? first : inherited(node * spacing); });
    costs_ = tabulate<float>(grid, [&](cv::Point node) { return is_top ? 1 : costs_(parent(node)); });
    is_final_ = tabulate<uint8_t>(grid, [&](cv::Point node) { return is_top ? 0 : is_final_(parent(node)); });
    variances_ = cv::Mat1f::zeros(grid);
    is_costed_ = cv::Mat1b::zeros(grid);
    level_ = level;
    spacing_ = spacing;
    seed_at_ = cv::Mat1i(grid, -1);
    for (int k = 0; k < std::ssize(seeds_) && spacing > 1; ++k)
      seed_at_(nearest_pixel(seeds_[k].position / spacing, grid)) = k;
  }

  // Where the picture is dark or blurred, a finer level holds little but noise. Its patches are faint and
  // match worse than the coarser ones did, and what they find is chance. There the coarser answer is final.
  void undo_in_noise(const cv::Mat4f& coarse, const cv::Mat1f& coarse_costs) {
    constexpr float kFaint = 16;  // grey levels squared
    constexpr float kPoorCost = 0.25F;
    constexpr float kWorse = 0.1F;
    const auto around = [](const cv::Mat1f& values, int side) {
      cv::Mat1f means;
      cv::blur(values, means, {side, side});
      return means;
    };
    const cv::Mat1b is_noise = (around(costs_, 5) > cv::max(around(coarse_costs, 5) + kWorse, kPoorCost)) &
                               (costs_ > kFairCost) & (around(variances_, 3) < kFaint);
    coarse.copyTo(nodes_, is_noise);
    coarse_costs.copyTo(costs_, is_noise);
    is_final_ |= is_noise;
  }

  void sweep(const Effort& effort, int number) {
    const int across = number % 2 == 0 ? 1 : -1;
    const int down = (number + number / 2) % 2 == 0 ? 1 : -1;
    for (int row = 0; row < nodes_.rows; ++row) {
      execution_.report("", 0, 0);  // throws if it is cancelled
      for (int column = 0; column < nodes_.cols; ++column) {
        const cv::Point node(across > 0 ? column : nodes_.cols - 1 - column,
                             down > 0 ? row : nodes_.rows - 1 - row);
        if (is_final_(node) == 0 && image_.is_solid(node * spacing_)) improve(node, {across, down}, effort);
      }
    }
  }

  void improve(cv::Point node, cv::Point heading, const Effort& effort) {
    const auto pixel = static_cast<float>(1 << level_);
    const int stride = spacing_ >> level_;
    const cv::Mat4b& colour = image_.levels[level_].colour;
    const auto is_node = [&](cv::Point other) {
      return other.inside({0, 0, nodes_.cols, nodes_.rows}) && image_.is_solid(other * spacing_);
    };
    const auto proposal_of = [&](cv::Point other) {
      return space_.moved(nodes_(other), (node - other) * spacing_);
    };

    std::array<Hypothesis, 8> proposals;  // the adjacent nodes' first
    std::array<cv::Point, 4> adjacent;
    int neighbours = 0;
    for (const cv::Point step : {cv::Point(-1, 0), cv::Point(0, -1), cv::Point(1, 0), cv::Point(0, 1)}) {
      if (!is_node(node + step)) continue;
      adjacent[neighbours] = node + step;
      proposals[neighbours++] = proposal_of(node + step);
    }
    int count = neighbours;
    for (const cv::Point step : {cv::Point(heading.x, 0), cv::Point(0, heading.y)}) {
      if (is_node(node + kFarNeighbour * step)) proposals[count++] = proposal_of(node + kFarNeighbour * step);
    }
    if (seed_at_(node) >= 0) proposals[count++] = seeds_[seed_at_(node)].hypothesis;

    Hypothesis& best = nodes_(node);
    float& cost = costs_(node);
    const auto is_near = [&](const Hypothesis& other) {
      return space_.distance(other, best, 1) < effort.least_edge;
    };
    if ((effort.perturbations == 0 || cost < kFairCost) && effort.least_edge > 0 &&
        std::all_of(proposals.begin(), proposals.begin() + count, is_near))
      return;

    std::array<float, 4> likeness;
    for (int k = 0; k < neighbours; ++k) {
      const cv::Vec4i apart = cv::Vec4i(colour(node * stride)) - cv::Vec4i(colour(adjacent[k] * stride));
      likeness[k] =
          kEdgeColour / (kEdgeColour + std::abs(apart[0]) + std::abs(apart[1]) + std::abs(apart[2]));
    }
    const auto roughness = [&](const Hypothesis& h) {
      float sum = 0;
      for (int k = 0; k < neighbours; ++k)
        sum += likeness[k] * std::min(space_.distance(h, proposals[k], pixel), kStep * pixel);
      return 1 + sum * (smoothness_ / kStep / pixel);
    };

    const Patch patch(image_.levels[level_], node * stride, effort.least_edge > 0);
    variances_(node) = patch.variance;
    space_.start(node * spacing_, site_);
    if (std::exchange(is_costed_(node), 1) == 0 || level_ > 1) {
      if (effort.least_edge == 0) best[3] = 0;
      cost = space_.cost(patch, level_, site_, best, HUGE_VALF);
    }
    float energy = (kLeastCost + cost) * roughness(best);
    const auto consider = [&](Hypothesis h) {
      const float rough = roughness(h);
      const float limit = energy / rough - kLeastCost;
      const float its_cost = limit > 0 ? space_.cost(patch, level_, site_, h, limit) : limit;
      if (its_cost >= limit) return;
      best = h;
      cost = its_cost;
      energy = (kLeastCost + its_cost) * rough;
    };
    for (int k = 0; k < count; ++k) {
      const auto is_alike = [&](const Hypothesis& other) {
        return space_.distance(other, proposals[k], kPatchRadius * pixel) <= effort.least_change * pixel;
      };
      if (!is_alike(best) && std::none_of(proposals.begin(), proposals.begin() + k, is_alike))
        consider(proposals[k]);
    }
    for (int k = 0; k < effort.guesses && cost > kGoodCost; ++k)
      consider(space_.guessed(best, pixel, random_));
    for (int k = effort.perturbations - 1; k >= 0; --k)
      consider(space_.perturbed(best, pixel * static_cast<float>(1 << 2 * k) / 4, random_));
  }

  const Pyramid& image_;
  const Space& space_;
  const std::vector<Seed>& seeds_;
  const Execution& execution_;
  cv::RNG random_;
  typename Space::Site site_ = {};
  int level_ = 0;
  int spacing_ = 1;  // pixels of the finest level between nodes
  float smoothness_ = 0;
  // For each node.
  cv::Mat4f nodes_;
  cv::Mat1f costs_;
  cv::Mat1f variances_;  // of its patch
  cv::Mat1b is_costed_;
  cv::Mat1b is_final_;
  cv::Mat1i seed_at_;
};

}  // namespace matchlift::dense
