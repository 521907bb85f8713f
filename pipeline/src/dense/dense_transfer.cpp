#include "matchlift/pipeline/dense_transfer.h"

#include <algorithm>

#include "dense/interpolation.h"
#include "matchlift/eval/dense_matcher.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/dense_files.h"
#include "matchlift/io/result_images.h"

namespace matchlift {
namespace {

// Changes when one of the files is replaced, without reading any.
std::string stamp_of(const std::vector<Path>& files) {
  std::string stamp;
  for (const Path& file : files) {
    std::error_code gone;
    stamp +=
        fmt::format(" {} {}", file_size(file, gone), last_write_time(file, gone).time_since_epoch().count());
  }
  return fingerprint(stamp);
}

}  // namespace

std::string dense_key(const Result& result) {
  std::ostringstream bytes;
  cereal::BinaryOutputArchive archive(bytes);
  archive(std::string(source_hash()));
  for (const Image& image : result.input.images) archive(image.name, image.fingerprint);
  for (const Track& track : result.tracks) {
    archive(track.size());
    for (const auto [image, point] : track) archive(image, result.input.views[image].points[point]);
  }
  archive(result.reconstruction.cameras, result.subject_tracks);
  return fingerprint(bytes.str());
}

struct DenseTransfer::State {
  State(const Result& result, const Path& folder, const Execution& execution, DenseSource source)
      : result(result),
        execution(execution),
        files(source == DenseSource::kImages ? image_files(result)
                                             : std::vector<Path>(result.input.images.size())),
        interpolation(result),
        key(dense_key(result)),
        cache(folder, execution),
        matcher(input(), execution),
        has_warned(source == DenseSource::kTracks) {}

  // Images that are gone leave the tracks, so that the matcher never asks for them.
  DenseInput input() {
    DenseInput input{result.input.image_points(), result.tracks, result.reconstruction.cameras};
    input.subject_tracks = result.subject_tracks;
    for (Track& track : input.tracks)
      std::erase_if(track, [&](Point point) { return files[point.object].empty(); });
    input.picture = [this](int image) {
      return read_picture(files[image], result.input.views[image].size, kDenseLongSide);
    };
    input.cached = [this, stamp = stamp_of(files)](const std::string& name, const auto& compute) {
      return cache.get("dense", key + stamp + name, compute);
    };
    return input;
  }

  // By the pair's pictures. Warns once if only a missing one prevents it.
  bool can_match(int from, int to) {
    internal::require_index("from", from, files.size());
    internal::require_index("to", to, files.size());
    const bool are_alike = interpolation.look_alike(from, to);
    if (are_alike && !files[from].empty() && !files[to].empty()) return true;
    if (are_alike && !std::exchange(has_warned, true)) {
      execution.warn(fmt::format(
          "the picture of {} was not found, so positions are interpolated from the tracks and hidden pixels "
          "are not detected; give its folder with --images",
          result.input.images[files[from].empty() ? from : to].name));
    }
    return false;
  }

  const Result& result;
  Execution execution;
  std::vector<Path> files;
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

bool DenseTransfer::has_picture(int image) const { return !state_->files.at(image).empty(); }
bool DenseTransfer::has_pictures() const { return !std::ranges::all_of(state_->files, &Path::empty); }
const std::string& DenseTransfer::key() const { return state_->key; }

DenseField DenseTransfer::field(int from, int to) {
  return state_->can_match(from, to) ? state_->matcher.field(from, to)
                                     : state_->interpolation.field(from, to);
}

std::vector<Correspondence> DenseTransfer::carry(int from, int to, std::span<const cv::Point2f> pixels) {
  if (!state_->can_match(from, to)) return state_->interpolation.carry(from, to, pixels);
  const DenseField whole = field(from, to).filled();
  std::vector<Correspondence> found;
  for (const cv::Point2f pixel : pixels) found.push_back(whole.at(pixel));
  return found;
}

}  // namespace matchlift
