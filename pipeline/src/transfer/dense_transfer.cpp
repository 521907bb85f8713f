#include "matchlift/pipeline/dense_transfer.h"

#include <algorithm>
#include <set>

#include "transfer/dense_input.h"
#include "transfer/interpolation.h"
#include "transfer/overlay.h"

namespace matchlift {

std::string dense_key(const Result& result) {
  std::ostringstream bytes;
  cereal::BinaryOutputArchive archive(bytes);
  archive(std::string(source_hash()));
  for (const Image& image : result.input.images) archive(image.name, image.fingerprint);
  for (const Track& track : result.tracks) {
    archive(track.size());
    for (const auto [image, point] : track) archive(image, result.input.views[image].points[point]);
  }
  archive(result.reconstruction.cameras, result.kinds);
  return fingerprint(bytes.str());
}

struct DenseTransfer::State {
  State(const Result& result, const Path& folder, const Execution& execution, DenseSource source)
      : result(result),
        execution(execution),
        images(result),
        has_picture(pictures_to_use(source)),
        interpolation(result),
        key(dense_key(result)),
        cache(folder, execution),
        matcher(dense_input(result, images, has_picture, cache, key), execution),
        has_warned(source == DenseSource::kTracks) {}

  std::vector<bool> pictures_to_use(DenseSource source) const {
    std::vector<bool> usable;
    for (int image = 0; image < std::ssize(result.input.images); ++image)
      usable.push_back(source == DenseSource::kImages && images.has(image));
    return usable;
  }

  // By the pair's pictures. Warns once if only a missing one prevents it.
  bool can_match(int from, int to) {
    internal::require_index("from", from, has_picture.size());
    internal::require_index("to", to, has_picture.size());
    for (const int image : {from, to}) {  // also where the map is in the cache
      if (!checked.contains(image)) images.check(image);
      checked.insert(image);
    }
    const bool are_alike = interpolation.look_alike(from, to);
    if (are_alike && has_picture[from] && has_picture[to]) return true;
    if (are_alike && !std::exchange(has_warned, true)) {
      execution.warn(fmt::format(
          "the picture of {} was not found, so positions are interpolated from the tracks and hidden pixels "
          "are not detected; give its folder with --images",
          result.input.images[has_picture[from] ? to : from].name));
    }
    return false;
  }

  const Result& result;
  Execution execution;
  ResultImages images;
  std::vector<bool> has_picture;
  std::set<int> checked;
  Interpolation interpolation;
  std::string key;
  Cache cache;
  DenseMatcher matcher;
  bool has_warned;
};

DenseTransfer::DenseTransfer(const Result& result, const Path& cache, const Execution& execution,
                             DenseSource source) {
  if (!result.input.has_positions())
    refuse("this result has no positions, so there is nothing to transfer by");
  state_ = std::make_unique<State>(result, cache, execution, source);
}

DenseTransfer::~DenseTransfer() = default;

bool DenseTransfer::has_picture(int image) const { return state_->has_picture.at(image); }
bool DenseTransfer::has_pictures() const { return std::ranges::count(state_->has_picture, true) > 0; }
const std::string& DenseTransfer::key() const { return state_->key; }

DenseField DenseTransfer::field(int from, int to) {
  return state_->can_match(from, to) ? state_->matcher.field(from, to)
                                     : state_->interpolation.field(from, to);
}

std::vector<std::vector<Correspondence>> DenseTransfer::follow(std::span<const ImagePixel> pixels,
                                                               const FollowOptions& options) {
  const int images = static_cast<int>(state_->has_picture.size());
  if (options.to && !options.overlay.empty())
    refuse("an overlay shows all the images, so it cannot have one target");
  if (!options.overlay.empty()) check_overlay(options.overlay, state_->images, images);
  std::map<int, std::vector<int>> numbers;  // of the pixels of each image
  for (int k = 0; k < std::ssize(pixels); ++k) numbers[pixels[k].image].push_back(k);

  // The parts of the work share one progress bar.
  const int parts = static_cast<int>(numbers.size()) + (options.overlay.empty() ? 0 : 1);
  int part = 0;
  Execution execution = state_->execution;
  execution.progress = [&](std::string_view, int done, int total) {
    constexpr int kPercent = 100;
    state_->execution.report(
        "following", std::min(kPercent * (part * total + done) / (parts * total), kPercent - 1), kPercent);
  };
  std::vector<std::vector<Correspondence>> found(images);
  for (const auto& [from, own] : numbers) {
    std::vector<cv::Point2f> starts;
    for (const int k : own) starts.push_back(pixels[k].pixel);
    std::vector<int> wanted;
    std::vector<int> matched;
    for (int to = options.to.value_or(0); to <= options.to.value_or(images - 1); ++to) {
      wanted.push_back(to);
      if (state_->can_match(from, to)) matched.push_back(to);
    }
    const auto followed =
        matched.empty() ? decltype(found)() : state_->matcher.follow(from, starts, matched, execution);
    for (const int to : wanted) {
      const std::vector<Correspondence> there = std::ranges::binary_search(matched, to)
                                                    ? followed[to]
                                                    : state_->interpolation.carry(from, to, starts);
      found[to].resize(pixels.size());
      for (size_t k = 0; k < own.size(); ++k) found[to][own[k]] = there[k];
    }
    ++part;
  }
  if (!options.overlay.empty()) write_overlay(options.overlay, state_->images, found, execution);
  state_->execution.report("following", 100, 100);
  return found;
}

std::vector<Correspondence> DenseTransfer::carry(int from, int to, std::span<const cv::Point2f> pixels) {
  std::vector<ImagePixel> starts;
  for (const cv::Point2f pixel : pixels) starts.push_back({from, pixel});
  internal::require_index("to", to, state_->has_picture.size());
  return follow(starts, {to})[to];
}

}  // namespace matchlift
