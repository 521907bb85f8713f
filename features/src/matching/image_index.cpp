#include "matching/image_index.h"

#include <algorithm>
#include <numeric>

#include "matching/cells.h"

namespace matchlift {
namespace {

constexpr size_t kWordSize = 40;  // descriptors; a cell of over twice as many is divided

using Cell = std::vector<int>;

// Nothing if it is a word, or its descriptors are all the same.
std::vector<Cell> divided(const DescriptorList& all, const Cell& cell) {
  if (cell.size() <= 2 * kWordSize) return {};
  DescriptorList descriptors;
  for (const int k : cell) descriptors.push_back(all[k]);
  std::vector<Cell> parts =
      Cells(descriptors, static_cast<int>(std::min<size_t>(Cells::kMost, cell.size() / kWordSize)))
          .sort(descriptors);
  for (Cell& part : parts) {
    if (part.size() == cell.size()) return {};
    for (int& k : part) k = cell[k];
  }
  return parts;
}

}  // namespace

ImageIndex::ImageIndex(const std::vector<std::span<const Descriptor>>& images, const Execution& execution)
    : words_of_(images.size()) {
  DescriptorList all;
  std::vector<int> image_of;
  for (int image = 0; image < std::ssize(images); ++image) {
    for (const Descriptor& descriptor : images[image]) all.push_back(&descriptor);
    image_of.resize(all.size(), image);
  }
  std::vector<Cell> level = {Cell(all.size())};
  std::iota(level.front().begin(), level.front().end(), 0);
  while (!level.empty()) {
    std::vector<std::vector<Cell>> parts(level.size());
    execution.for_each(static_cast<int>(level.size()), [&](int k) { parts[k] = divided(all, level[k]); });
    std::vector<Cell> next;
    for (size_t k = 0; k < level.size(); ++k) {
      std::ranges::move(parts[k], std::back_inserter(next));
      if (!parts[k].empty()) continue;
      std::vector<int>& with = images_with_.emplace_back();
      for (const int member : level[k]) with.push_back(image_of[member]);
      with.erase(std::unique(with.begin(), with.end()), with.end());
      for (const int image : with) words_of_[image].push_back(static_cast<int>(images_with_.size()) - 1);
    }
    level = std::move(next);
  }
}

std::vector<int> ImageIndex::most_alike(int image, size_t count,
                                        const std::function<bool(int)>& wanted) const {
  std::vector<int> votes(words_of_.size());
  std::vector<int> found;
  for (const int word : words_of_[image]) {
    for (const int other : images_with_[word]) {
      if (votes[other]++ == 0 && other != image && wanted(other)) found.push_back(other);
    }
  }
  const auto end = found.begin() + static_cast<ptrdiff_t>(std::min(count, found.size()));
  std::ranges::partial_sort(found, end, {}, [&](int other) { return std::pair(-votes[other], other); });
  return {found.begin(), end};
}

}  // namespace matchlift
