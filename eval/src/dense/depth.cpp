#include "dense/depth.h"

#include <list>

namespace matchlift::dense {

Parallax parallax_between(const Camera& from, const Camera& to) {
  const cv::Matx33d rotation = to.rotation * from.rotation.t();
  return {rotation, to.translation - rotation * from.translation};
}

std::optional<DepthTask> plan_depth(const DenseInput& input, const Covisibility& covisibility, int image) {
  DepthTask task{covisibility.source_views(image)};
  for (const int other : task.images) {
    const Camera& own = input.cameras[image];
    const Parallax parallax = parallax_between(own, input.cameras[other]);
    const Correspondences pairs = covisibility.rigid(image, other);
    for (int k = 0; k < pairs.size(); ++k) {
      const float inverse_depth = parallax.inverse_depth(depth_ray(own.lens, pairs.a[k]),
                                                         input.cameras[other].lens.direction(pairs.b[k]));
      if (std::isfinite(inverse_depth)) task.seeds.push_back({pairs.a[k], inverse_depth});
    }
  }
  if (task.seeds.empty()) return std::nullopt;
  task.images.insert(task.images.begin(), image);
  for (const int each : task.images) {
    task.cameras.push_back(input.cameras[each]);
    task.sizes.push_back(input.images[each].size);
  }
  return task;
}

DepthMap find_depth(const DepthTask& task, std::span<const Picture> pictures, const Execution& execution) {
  std::list<std::pair<Pyramid, Optics>> held;
  std::vector<StereoView> views;
  for (size_t k = 0; k < pictures.size(); ++k) {
    const auto& [pyramid, optics] = held.emplace_back(
        pictures[k], Optics(task.cameras[k].lens, task.sizes[k], pictures[k].pixels.size()));
    views.push_back({&pyramid, &optics, parallax_between(task.cameras.front(), task.cameras[k])});
  }
  std::vector<DepthSeed> seeds = task.seeds;
  for (DepthSeed& seed : seeds)
    seed.position = rescale(seed.position, task.sizes.front(), pictures.front().pixels.size());
  return match_stereo(views.front(), {views.begin() + 1, views.end()}, seeds, execution);
}

DepthMap cached_depth(const DenseInput& input, int image, const std::function<DepthMap()>& find) {
  if (!input.cached) return find();
  const DenseInput::Matrices found = input.cached("depth " + std::to_string(image), [&] {
    const DepthMap map = find();
    return DenseInput::Matrices{map.inverse_depths, map.costs};
  });
  return {found[0], found[1]};
}

}  // namespace matchlift::dense
