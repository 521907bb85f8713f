#include "sources/guided.h"
#include "workers/remote.h"
#include "workers/scene_payloads.h"

namespace matchlift {

void serialize(auto& archive, Candidate& candidate) { archive(candidate.a, candidate.b, candidate.weight); }

std::vector<Candidate> guide_on_workers(const Scene& scene, const std::vector<bool>& is_due,
                                        Dispatcher& dispatcher, const Execution& execution) {
  constexpr size_t kImagesInBatch = 8;
  const ScenePayloads of_scene(scene, true);
  std::deque<Payload> features;
  std::vector<std::vector<int>> batches;
  for (int image = 0; image < scene.set.images(); ++image) {
    features.emplace_back([view = scene.images[image]] { return features_bytes(*view); });
    if (std::ranges::none_of(with_near_images({&image, 1}, scene.tracks()), [&](int k) { return is_due[k]; }))
      continue;
    if (batches.empty() || batches.back().size() == kImagesInBatch) batches.emplace_back();
    batches.back().push_back(image);
  }
  std::vector<std::vector<Candidate>> found(batches.size());
  dispatcher.lanes(execution).for_each(static_cast<int>(batches.size()), [&](int k) {
    const std::vector<int> present = with_near_images(batches[k], scene.tracks());
    std::vector<const Payload*> payloads = of_scene.of(present);
    for (const int image : present) payloads.push_back(&features[image]);
    from_bytes(dispatcher.send(Job::kGuidedMatches, to_bytes(batches[k], present, is_due), payloads),
               found[k]);
  });
  std::vector<Candidate> all;
  for (const std::vector<Candidate>& some : found) all.insert(all.end(), some.begin(), some.end());
  return all;
}

std::string perform_guided_matches(std::string arguments, Payloads& payloads) {
  std::vector<int> images;
  std::vector<int> present;
  std::vector<bool> is_due;
  from_bytes(std::move(arguments), images, present, is_due);
  Scene scene = receive_scene(payloads, present);
  for (const int image : present) scene.images[image] = &payloads.next<View>();
  std::vector<Candidate> found;
  for (const int image : images)
    std::ranges::copy(guided_matches(image, scene, is_due), std::back_inserter(found));
  return to_bytes(found);
}

}  // namespace matchlift
