#include "cli/pair_stem.h"

#include <algorithm>
#include <set>

#include "io/text.h"

namespace matchlift {
namespace {

std::string flattened(std::string name) {
  std::ranges::replace_if(
      name, [](uint8_t letter) { return letter == '/' || letter < ' '; }, '_');
  return name;
}

std::vector<std::string> image_labels(const Collection& input) {
  const auto stem = [](const Image& image) { return flattened(Path(image.name).stem()); };
  std::multiset<std::string> stems;
  for (const Image& image : input.images) stems.insert(stem(image));
  std::vector<std::string> labels;
  for (const Image& image : input.images)
    labels.push_back(stems.count(stem(image)) == 1 ? stem(image) : flattened(image.name));
  return labels;
}

// How many pairs have this for their A-to-B.
size_t readings(std::string_view text, const std::multiset<std::string, std::less<>>& labels) {
  constexpr std::string_view kTo = "-to-";
  size_t count = 0;
  for (size_t at = text.find(kTo); at != std::string_view::npos; at = text.find(kTo, at + 1))
    count += labels.count(text.substr(0, at)) * labels.count(text.substr(at + kTo.size()));
  return count;
}

}  // namespace

std::string pair_stem(const Collection& input, int from, int to) {
  constexpr std::string_view kConfidence = "-confidence";
  const std::vector<std::string> labels = image_labels(input);
  const std::multiset<std::string, std::less<>> all(labels.begin(), labels.end());
  const std::string stem = labels[from] + "-to-" + labels[to];
  const bool is_shared =
      readings(stem, all) > 1 ||
      (stem.ends_with(kConfidence) && readings(stem.substr(0, stem.rfind(kConfidence)), all) > 0);
  return is_shared ? fmt::format("{} ({}, {})", stem, from + 1, to + 1) : stem;
}

}  // namespace matchlift
