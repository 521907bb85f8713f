#include "dense/point_search.h"

#include "thinned.h"

namespace matchlift::dense {
namespace {

constexpr int kLoneTracks = 4;
constexpr float kLimbSpan = 0.15F;  // long sides from a track of the subject

}  // namespace

PointSearch::PointSearch(const DenseInput& input, const Covisibility& covisibility, std::array<int, 2> images,
                         std::array<const Pyramid*, 2> pyramids)
    : sizes_{input.images[images[0]].size, input.images[images[1]].size}, pyramids_(pyramids) {
  const auto interpolate = [&](Covisibility::Part part, std::optional<Interpolator>& interpolator) {
    Correspondences shared = covisibility.shared(images[0], images[1], part);
    for (cv::Point2f& point : shared.a) point = from_full_size(point);
    for (cv::Point2f& point : shared.b) point = rescale(point, sizes_[1], pyramids[1]->size());
    if (shared.size() >= kLeastSupport / 2)
      interpolator.emplace(std::move(shared),
                           part == Covisibility::Part::kScene ? kLeastSupport : kNearMatches);
  };
  interpolate(Covisibility::Part::kScene, scene_);
  interpolate(Covisibility::Part::kSubject, subject_);
  if (!scene_) return;
  constexpr size_t kFittedTracks = 300;
  const Correspondences& all = scene_->matches();
  Correspondences some;
  some.a = thinned(all.a, kFittedTracks);
  some.b = thinned(all.b, kFittedTracks);
  const PairGeometry geometry = fit_pair_geometry(some, pyramids[0]->size());
  if (geometry.is_planar) plane_ = geometry.homography;
  if (covisibility.share_a_world(images[0], images[1])) {
    lines_.emplace(some, std::array{input.cameras[images[0]], input.cameras[images[1]]}, sizes_,
                   std::array{pyramids[0]->size(), pyramids[1]->size()});
  } else if (geometry.fundamental) {
    lines_.emplace(some, *geometry.fundamental);
  }
}

std::vector<Lead> PointSearch::scene_leads(cv::Point2f pixel) const {
  constexpr float kSlope = 0.04F;  // of the slack, with the distance from a track
  constexpr float kFirm = 1.5F;    // pixels
  if (!scene_) return {};
  const Correspondences& tracks = scene_->matches();
  const std::vector<int> near = scene_->near(pixel);
  const auto misses = [&](const auto& landing) {
    return std::ranges::count_if(
        near, [&](int k) { return !(length(landing(tracks.a[k]) - tracks.b[k]) < kFirm); });
  };
  const auto on_plane = [&](cv::Point2f at) { return transformed(plane_.value(), at); };
  LocalMap local = fit_local_map(tracks, near, pixel);
  Lead lead{local, 1 + kSlope * length(tracks.a[near.front()] - pixel),
            misses([&](cv::Point2f at) { return local.at(at - pixel); }) == 0};
  if (plane_ && misses(on_plane) <= std::ssize(near) / 4) {
    const cv::Point2f by_x = on_plane(pixel + cv::Point2f(1, 0)) - on_plane(pixel);
    const cv::Point2f by_y = on_plane(pixel + cv::Point2f(0, 1)) - on_plane(pixel);
    local = {on_plane(pixel), {by_x.x, by_y.x, by_x.y, by_y.y}};
    lead = {local, 1, true};
  }
  std::vector<Lead> leads = {lead};
  for (const int k : std::span(near).first(kLoneTracks)) {
    const cv::Vec2f offset = pixel - tracks.a[k];
    leads.push_back(
        {{LocalMap{tracks.b[k], local.jacobian}.at(offset), local.jacobian}, 1 + kSlope * length(offset)});
  }
  return leads;
}

std::optional<Lead> PointSearch::subject_lead(cv::Point2f pixel) const {
  constexpr float kSlope = 0.1F;
  if (!subject_) return {};
  const Correspondences& tracks = subject_->matches();
  const float gap = length(tracks.a[subject_->near(pixel).front()] - pixel);
  if (gap > kLimbSpan * static_cast<float>(std::max(pyramids_[0]->size().width, pyramids_[0]->size().height)))
    return {};
  return Lead{(*subject_)(pixel), 2 + kSlope * gap};
}

bool PointSearch::lands(cv::Point2f found) const { return lands_on(*pyramids_[1], found); }

PointMatch PointSearch::find(cv::Point2f pixel, std::span<const Lead> leads, bool is_subject) const {
  return best_place(*pyramids_[0], *pyramids_[1], pixel, is_subject, leads,
                    lines_ && !is_subject ? lines_->places(pixel, 1) : std::vector<LocalMap>());
}

}  // namespace matchlift::dense
