#include "remote/remote_guided.h"

#include "remote/model_parcels.h"

namespace matchlift {

void serialize(auto& archive, Proposal& proposal) { archive(proposal.a, proposal.b, proposal.weight); }

std::vector<Proposal> guided_on_workers(std::span<const View* const> sources, const Model& model,
                                        const std::vector<bool>& is_due, internal::Courier& courier,
                                        const Execution& execution) {
  constexpr size_t kImagesInBatch = 8;
  const ModelParcels of_model(model, true);
  std::deque<internal::Parcel> features;
  std::vector<std::vector<int>> batches;
  for (int image = 0; image < model.set.images(); ++image) {
    features.emplace_back([=] { return internal::features_bytes(*sources[image]); });
    if (std::ranges::none_of(with_near_images({&image, 1}, model.tracks()), [&](int k) { return is_due[k]; }))
      continue;
    if (batches.empty() || batches.back().size() == kImagesInBatch) batches.emplace_back();
    batches.back().push_back(image);
  }
  std::vector<std::vector<Proposal>> found(batches.size());
  courier.lanes(execution).for_each(static_cast<int>(batches.size()), [&](int k) {
    const std::vector<int> present = with_near_images(batches[k], model.tracks());
    std::vector<const internal::Parcel*> parcels = of_model.of(present);
    for (const int image : present) parcels.push_back(&features[image]);
    from_bytes(courier.send(internal::Job::kGuidedMatches, to_bytes(batches[k], present, is_due), parcels),
               found[k]);
  });
  std::vector<Proposal> all;
  for (const std::vector<Proposal>& some : found) all.insert(all.end(), some.begin(), some.end());
  return all;
}

std::string internal::perform_guided_matches(std::string arguments, Delivery& parcels) {
  std::vector<int> images;
  std::vector<int> present;
  std::vector<bool> is_due;
  from_bytes(std::move(arguments), images, present, is_due);
  const ReceivedModel received(parcels, present);
  std::vector<const View*> sources(is_due.size());
  for (const int image : present) sources[image] = &parcels.next<View>();
  std::vector<Proposal> found;
  for (const int image : images)
    std::ranges::copy(guided_matches_in(image, sources, received.model(), is_due), std::back_inserter(found));
  return to_bytes(found);
}

}  // namespace matchlift
