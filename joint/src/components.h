// The components of the view graph. Each has a loop of its own, which other images do not affect.
#pragma once

#include "geometry/pair_model.h"

namespace matchlift {

struct Component {
  std::vector<int> images;      // ascending; a place here is the image's number in the component
  std::vector<int> pairs = {};  // their numbers among all the maps

  MapView local(MapView map) const;
  ImagePair global(ImagePair pair) const { return {images[pair.first], images[pair.second]}; }
};

// Those of two images or more.
std::vector<Component> components_of(size_t images, std::span<const MapView> maps);

// It is enough that a few images are joined by pairs whose models explain most of their matches. Each other
// pair is then weighed for itself.
bool is_rigid(const Component& component, std::span<const FittedMap> fitted);

}  // namespace matchlift
