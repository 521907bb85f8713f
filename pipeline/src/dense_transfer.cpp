#include "matchlift/pipeline/dense_transfer.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "coverage.h"
#include "matchlift/disjoint_sets.h"
#include "matchlift/eval/dense_matcher.h"
#include "matchlift/eval/transfer.h"
#include "matchlift/internal/local_warp.h"
#include "matchlift/io/cache.h"
#include "matchlift/io/dense_files.h"
#include "matchlift/io/result_images.h"
#include "matchlift/pipeline/changes.h"
#include "matchlift/track_members.h"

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

// Per image, the same number for those whose pictures are alike enough to be matched pixel by pixel.
std::vector<int> looks_of_pictures(const Result& result) {
  const bool any_aligned =
      std::ranges::count(result.verdicts, ModelKind::kDeformable, &PairVerdict::model) > 0;
  internal::DisjointSets alike(result.input.images.size());
  for (const PairChanges& pair :
       any_aligned ? count_changes(result.input, result.tracks) : std::vector<PairChanges>()) {
    if (pair.kept > pair.removed && result.verdicts[pair.map].model != ModelKind::kDeformable)
      alike.join(pair.image_a, pair.image_b);
  }
  std::vector<int> looks(result.input.images.size());
  for (int image = 0; image < std::ssize(looks) && any_aligned; ++image) looks[image] = alike.find(image);
  return looks;
}

// The median distance from a position to the next, of two or more.
float usual_spacing(const std::vector<cv::Point2f>& positions) {
  constexpr size_t kProbes = 100;
  std::vector<double> gaps;
  for (size_t probe = 0; probe < positions.size(); probe += 1 + positions.size() / kProbes) {
    double& gap = gaps.emplace_back(HUGE_VAL);
    for (size_t k = 0; k < positions.size(); ++k)
      gap = k == probe ? gap : std::min(gap, cv::norm(positions[k] - positions[probe]));
  }
  std::ranges::sort(gaps);
  return static_cast<float>(gaps[gaps.size() / 2]);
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
        looks(looks_of_pictures(result)),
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
      return cache.get("dense", key + stamp + name, [&] { return CachedMatrices{compute()}; }).all;
    };
    return input;
  }

  // Nothing if the pair can be matched by its images.
  Transfer* interpolation(int from, int to) {
    internal::require_index("from", from, files.size());
    internal::require_index("to", to, files.size());
    const bool are_alike = looks[from] == looks[to];
    if (are_alike && !files[from].empty() && !files[to].empty()) return nullptr;
    if (are_alike && !std::exchange(has_warned, true)) {
      execution.warn(fmt::format(
          "the picture of {} was not found, so positions are interpolated from the tracks and hidden pixels "
          "are not detected; give its folder with --images",
          result.input.images[files[from].empty() ? from : to].name));
    }
    if (!plates) plates.emplace(result.input.image_points(), result.tracks);
    return &*plates;
  }

  // `there` is the interpolated position, or NaN.
  Correspondence judged(int from, int to, cv::Point2f pixel, cv::Point2f there) {
    if (std::isnan(there.x)) return {};
    const auto coverage = [&](int image) -> Coverage& {
      return coverages.try_emplace(image, result, image).first->second;
    };
    if (looks[from] != looks[to] && !(coverage(from).has(pixel) && coverage(to).has(there)))
      return {there, Reason::kUnsure};
    return {there, Reason::kInterpolated, kInterpolatedConfidence};
  }

  // Between pictures that do not look alike, by the tracks that they share. Nothing if those are few.
  std::optional<internal::LocalWarp> local_warp(int from, int to) const {
    constexpr float kLeastUnit = 0.015F;  // of the long side
    constexpr float kUnitInSpacings = 0.7F;
    constexpr size_t kLeastShared = 12;
    if (looks[from] == looks[to]) return std::nullopt;
    const View& a = result.input.views[from];
    const View& b = result.input.views[to];
    internal::Warp shared;
    for (const Match& match : TrackMembers(files.size(), result.tracks).implied_map(from, to).matches) {
      shared.in_a.push_back(a.points[match.point_a]);
      shared.in_b.push_back(b.points[match.point_b]);
      shared.weights.push_back(1);
    }
    if (shared.weights.size() < kLeastShared) return std::nullopt;
    const float unit = std::max(kLeastUnit, kUnitInSpacings * usual_spacing(shared.in_a) / a.long_side());
    return internal::LocalWarp(shared, unit * a.long_side(), unit * b.long_side());
  }

  Correspondence judged(int to, const internal::LocalWarp::Landing& landing) const {
    constexpr float kMostGap = 1.5F;
    constexpr float kLeastAgreement = 0.6F;
    if (landing.gap > kMostGap || landing.agreement < kLeastAgreement)
      return {landing.position, Reason::kUnsure};
    if (!Transfer::reaches(result.input.views[to].size, landing.position))
      return {landing.position, Reason::kOutside};
    return {landing.position, Reason::kInterpolated, kInterpolatedConfidence * landing.agreement};
  }

  const Result& result;
  Execution execution;
  std::vector<Path> files;
  std::vector<int> looks;
  std::map<int, Coverage> coverages;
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
  constexpr int kLocalSide = 256;  // nodes
  const std::optional<internal::LocalWarp> local = state_->local_warp(from, to);
  const View& view = state_->result.input.views[from];
  const cv::Size nodes = view.size * std::min(kLocalSide, view.long_side()) / view.long_side();
  const cv::Mat2f positions = local ? cv::Mat2f(nodes + cv::Size(1, 1)) : plates->to_image(from, to);
  DenseField field{view.size, positions, cv::Mat1b(positions.size()), cv::Mat1b(positions.size())};
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) {
      const Correspondence found =
          local ? state_->judged(to, (*local)(rescale(at, positions.size(), view.size)))
                : state_->judged(from, to, at, positions(at));
      if (local) field.positions(at) = found.position;
      field.reasons(at) = static_cast<uint8_t>(found.reason);
      field.confidences(at) = cv::saturate_cast<uint8_t>(UINT8_MAX * found.confidence);
    }
  }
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
  if (const std::optional<internal::LocalWarp> local = state_->local_warp(from, to)) {
    for (const cv::Point2f pixel : pixels) found.push_back(state_->judged(to, (*local)(pixel)));
    return found;
  }
  for (const cv::Point2f pixel : pixels) {
    // One search reaches every image, and the next call is likely to ask for another of them.
    auto& everywhere = state_->interpolated[{from, pixel.x, pixel.y}];
    if (everywhere.empty()) everywhere = plates->to_all(from, pixel);
    found.push_back(state_->judged(from, to, pixel, everywhere[to].value_or(cv::Point2f(NAN, NAN))));
  }
  return found;
}

}  // namespace matchlift
