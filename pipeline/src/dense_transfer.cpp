#include "matchlift/pipeline/dense_transfer.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "matchlift/eval/dense_matcher.h"
#include "matchlift/eval/transfer.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/dense_files.h"
#include "matchlift/io/result_images.h"

namespace matchlift {
namespace {

constexpr float kInterpolatedConfidence = 0.5F;  // nothing speaks for or against such a position

struct CachedMatrices {
  DenseInput::Matrices all;

  void save(cereal::BinaryOutputArchive& archive) const {
    archive(all.size());
    for (const cv::Mat& matrix : all) {
      const cv::Mat whole = matrix.isContinuous() ? matrix : matrix.clone();
      archive(whole.rows, whole.cols, whole.type(),
              cereal::binary_data(whole.ptr(), whole.total() * whole.elemSize()));
    }
  }

  void load(cereal::BinaryInputArchive& archive) {
    size_t count = 0;
    archive(count);
    all.resize(count);
    for (cv::Mat& matrix : all) {
      int rows = 0;
      int columns = 0;
      int type = 0;
      archive(rows, columns, type);
      matrix.create(rows, columns, type);
      archive(cereal::binary_data(matrix.ptr(), matrix.total() * matrix.elemSize()));
    }
  }
};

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
  archive(result.reconstruction.cameras);
  return fingerprint(bytes.str());
}

struct DenseTransfer::State {
  State(const Result& result, const Path& folder, const Execution& execution, DenseSource source)
      : result(result),
        execution(execution),
        files(source == DenseSource::kImages ? image_files(result)
                                             : std::vector<Path>(result.input.images.size())),
        key(dense_key(result)),
        cache(folder, execution),
        matcher(input(), execution),
        has_warned(source == DenseSource::kTracks) {}

  // Images that are gone leave the tracks, so that the matcher never asks for them.
  DenseInput input() {
    DenseInput input{result.input.image_points(), result.tracks, result.reconstruction.cameras};
    for (Track& track : input.tracks)
      std::erase_if(track, [&](Point point) { return files[point.object].empty(); });
    input.picture = [this](int image) {
      return read_picture(files[image], result.input.views[image].size, kDenseLongSide);
    };
    input.cached = [this, stamp = stamp_of(files)](const std::string& name, const auto& compute) {
      return cache.get("dense", key + stamp + name, [&] { return CachedMatrices{compute()}; }).all;
    };
    return input;
  }

  // Nothing if the pair can be matched by its images.
  Transfer* interpolation(int from, int to) {
    internal::require_index("from", from, files.size());
    internal::require_index("to", to, files.size());
    if (!files[from].empty() && !files[to].empty()) return nullptr;
    if (!std::exchange(has_warned, true)) {
      execution.warn(fmt::format(
          "the picture of {} was not found, so positions are interpolated from the tracks and hidden pixels "
          "are not detected; give its folder with --images",
          result.input.images[files[from].empty() ? from : to].name));
    }
    if (!plates) plates.emplace(result.input.image_points(), result.tracks);
    return &*plates;
  }

  const Result& result;
  Execution execution;
  std::vector<Path> files;
  std::string key;
  Cache cache;
  DenseMatcher matcher;
  bool has_warned;
  std::optional<Transfer> plates;
  std::map<std::tuple<int, float, float>, std::vector<std::optional<cv::Point2f>>> interpolated;  // by pixel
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
  Transfer* plates = state_->interpolation(from, to);
  if (plates == nullptr) return state_->matcher.field(from, to);
  const cv::Mat2f positions = plates->to_image(from, to);
  cv::Mat known;
  cv::inRange(positions, cv::Scalar::all(-FLT_MAX), cv::Scalar::all(FLT_MAX), known);
  DenseField field{positions.size(), positions,
                   cv::Mat1b(known.size(), static_cast<uint8_t>(Reason::kUnreached)),
                   cv::Mat1b(known * kInterpolatedConfidence)};
  field.reasons.setTo(static_cast<int>(Reason::kInterpolated), known);
  return field;
}

std::vector<Correspondence> DenseTransfer::carry(int from, int to, std::span<const cv::Point2f> pixels) {
  std::vector<Correspondence> found;
  Transfer* plates = state_->interpolation(from, to);
  if (plates == nullptr) {
    const DenseField whole = field(from, to).filled();
    for (const cv::Point2f pixel : pixels) found.push_back(whole.at(pixel));
    return found;
  }
  for (const cv::Point2f pixel : pixels) {
    // One search reaches every image, and the next call is likely to ask for another of them.
    auto& everywhere = state_->interpolated[{from, pixel.x, pixel.y}];
    if (everywhere.empty()) everywhere = plates->to_all(from, pixel);
    const std::optional<cv::Point2f>& there = everywhere[to];
    found.push_back(there ? Correspondence{*there, Reason::kInterpolated, kInterpolatedConfidence}
                          : Correspondence{});
  }
  return found;
}

}  // namespace matchlift
