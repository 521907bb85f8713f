// The model as it travels to workers: one parcel for the cameras, and one for each image's part of the
// tracks.
#pragma once

#include <deque>

#include "matchlift/internal/courier.h"
#include "model/model.h"

namespace matchlift {

class ModelParcels {
 public:
  // The model must outlive this, and stay as it is. Of a landmark, only its place goes along.
  ModelParcels(const Model& model, bool with_landmarks);

  std::vector<const internal::Parcel*> of(std::span<const int> images) const;

 private:
  internal::Parcel outline_;
  std::deque<internal::Parcel> images_;
};

// On a worker. Every image has its camera, its size and its near images, but only `images` have points.
class ReceivedModel {
 public:
  ReceivedModel(internal::Delivery& parcels, std::span<const int> images);  // which must outlive this

  const Model& model() const { return *model_; }

 private:
  std::vector<View> views_;
  std::unique_ptr<Model> model_;
};

// These images and those near to them, ascending.
std::vector<int> with_near_images(std::span<const int> images, const Tracks& tracks);

}  // namespace matchlift
