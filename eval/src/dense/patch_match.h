// PatchMatch (Barnes et al. 2009) from coarse to fine. Each node of a grid holds a hypothesis h, and takes a
// neighbour's or a random one if that lowers
//
//   cost(h) + kSmoothness * sum over its 4 neighbours n of likeness(n) * min(distance(h, h_n), kStep) / kStep
//
// A Space says what a hypothesis is. Positions and distances are in pixels of the finest level:
//
//   float cost(patch, level, position, h)
//   Hypothesis moved(h, offset)              the same surface, as seen from position + offset
//   float distance(h, g, radius)             by how much they differ within a patch of that radius
//   Hypothesis perturbed(h, radius, random)
//   Hypothesis guessed(h, radius, random)    anywhere that is plausible
#pragma once

#include <utility>

#include "dense/patch.h"
#include "dense/positions.h"
#include "matchlift/execution.h"

namespace matchlift::dense {

using Hypothesis = cv::Vec3f;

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
    top_level = std::min<int>(top_level, image_.levels.size() - 1);
    for (int level = top_level; level >= 0; --level) {
      start_grid(level, 2 << level, first);
      const Effort effort = level == 0 ? kFine : (level == 1 ? kMiddle : kCoarse);
      for (int k = 0; k < effort.sweeps; ++k) sweep(effort, k);
    }
    start_grid(0, 1, first);
    for (int k = 0; k < kEdges.sweeps; ++k) sweep(kEdges, k);
  }

  const cv::Mat3f& hypotheses() const { return nodes_; }
  const cv::Mat1f& costs() const { return costs_; }

 private:
  struct Effort {
    int sweeps;
    int guesses;
    int perturbations;
    float least_change;  // pixels of the level; a neighbour that differs less is not worth its cost
  };
  static constexpr Effort kCoarse = {6, 2, 3, 0.05F};
  static constexpr Effort kMiddle = {4, 1, 2, 0.1F};
  static constexpr Effort kFine = {2, 1, 2, 0.2F};
  static constexpr Effort kEdges = {2, 0, 0, 1.0F};  // only moves the edges between surfaces

  static constexpr float kSmoothness = 0.02F;  // the cost of an edge towards one neighbour of the same colour
  static constexpr float kStep = 2;            // pixels of the level; a greater distance is an edge
  static constexpr float kEdgeColour = 80;     // summed over the channels; halves the cost of an edge
  static constexpr float kPatchRadius = 3;     // pixels of the level
  static constexpr float kGoodCost = 0.08F;    // no guess is likely to beat it
  static constexpr int kFarNeighbour = 4;      // nodes; lets a surface jump a thin one in front of it

  void start_grid(int level, int spacing, const Hypothesis& first) {
    const cv::Size grid((image_.size().width + spacing - 1) / spacing,
                        (image_.size().height + spacing - 1) / spacing);
    const auto parent = [](cv::Point node) { return cv::Point(node.x / 2, node.y / 2); };
    const bool is_top = nodes_.empty();
    nodes_ = tabulate<Hypothesis>(grid, [&](cv::Point node) {
      return is_top ? first : space_.moved(nodes_(parent(node)), (node - 2 * parent(node)) * spacing);
    });
    costs_ = tabulate<float>(grid, [&](cv::Point node) { return is_top ? 1 : costs_(parent(node)); });
    is_costed_ = cv::Mat1b::zeros(grid);
    level_ = level;
    spacing_ = spacing;
    seed_at_ = cv::Mat1i(grid, -1);
    for (int k = 0; k < std::ssize(seeds_) && spacing > 1; ++k)
      seed_at_(nearest_pixel(seeds_[k].position / spacing, grid)) = k;
  }

  void sweep(const Effort& effort, int number) {
    const int across = number % 2 == 0 ? 1 : -1;
    const int down = (number + number / 2) % 2 == 0 ? 1 : -1;
    for (int row = 0; row < nodes_.rows; ++row) {
      execution_.report("", 0, 0);  // throws if it is cancelled
      for (int column = 0; column < nodes_.cols; ++column) {
        const cv::Point node(across > 0 ? column : nodes_.cols - 1 - column,
                             down > 0 ? row : nodes_.rows - 1 - row);
        if (image_.is_solid(node * spacing_)) improve(node, {across, down}, effort);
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
    const auto is_new = [&](const Hypothesis& other) {
      return space_.distance(other, best, kPatchRadius * pixel) > effort.least_change * pixel;
    };
    if (effort.perturbations == 0 && std::none_of(proposals.begin(), proposals.begin() + count, is_new))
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
      return sum * (kSmoothness / kStep / pixel);
    };

    const Patch patch(image_.levels[level_], node * stride);
    const cv::Point2f position = node * spacing_;
    float& cost = costs_(node);
    if (std::exchange(is_costed_(node), 1) == 0) cost = space_.cost(patch, level_, position, best);
    float energy = cost + roughness(best);
    const auto consider = [&](const Hypothesis& h) {
      const float rough = roughness(h);
      if (rough >= energy) return;
      const float its_cost = space_.cost(patch, level_, position, h);
      if (its_cost + rough >= energy) return;
      best = h;
      cost = its_cost;
      energy = its_cost + rough;
    };
    for (int k = 0; k < count; ++k) {
      if (is_new(proposals[k])) consider(proposals[k]);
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
  int level_ = 0;
  int spacing_ = 1;  // pixels of the finest level between nodes
  cv::Mat3f nodes_;
  cv::Mat1f costs_;
  cv::Mat1b is_costed_;
  cv::Mat1i seed_at_;
};

}  // namespace matchlift::dense
