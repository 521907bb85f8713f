// Finds images that may be alike, in a time that grows with their number and not with its square.
#pragma once

#include <functional>

#include "matching/distances.h"

namespace matchlift {

// A vocabulary tree (Nister and Stewenius 2006), trained on the images themselves and deep enough that a word
// has a few dozen descriptors however many there are.
class ImageIndex {
 public:
  ImageIndex(const std::vector<std::span<const Descriptor>>& images, const Execution& execution);

  // Up to `count` images that share most words with this one, among those that are `wanted`.
  std::vector<int> most_alike(int image, size_t count, const std::function<bool(int)>& wanted) const;

 private:
  std::vector<std::vector<int>> images_with_;  // for each word
  std::vector<std::vector<int>> words_of_;     // for each image
};

}  // namespace matchlift
