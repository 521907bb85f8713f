// Stacks and mosaics.
#include <fstream>
#include <opencv2/core.hpp>

#include "dense/positions.h"
#include "export/warp_tables.h"
#include "image/ome_tiff.h"
#include "matchlift/pipeline/export.h"
#include "transfer/resample.h"
#include "transfer/source_channels.h"

namespace matchlift {
namespace {

constexpr int kStackTopSide = 4096;  // a smaller stack needs no pyramid
constexpr int kMosaicTopSide = 512;
constexpr double kMostAreaRatio = 50;  // a mosaic's area, over that of its images

WarpProblem warp_problem(const Result& result, const AlignOptions& options, bool is_mosaic) {
  if (!result.input.has_positions()) refuse("this result has no positions, so its images cannot be aligned");
  if (options.reference) internal::require_index("reference", *options.reference, result.input.images.size());
  constexpr std::array kLimits = {WarpKind::kRigid, WarpKind::kAffine, WarpKind::kSmooth};
  WarpProblem problem{{},
                      {},
                      result.reconstruction.cameras,
                      options.reference,
                      kLimits.at(static_cast<int>(options.limit)),
                      is_mosaic};
  for (const View& view : result.input.views) problem.sizes.push_back(view.size);
  for (size_t k = 0; k < result.tracks.size(); ++k) {
    if (k < result.kinds.size() &&
        (result.kinds[k] == TrackKind::kStill || result.kinds[k] == TrackKind::kSubject))
      continue;
    PixelTrack& track = problem.tracks.emplace_back();
    for (const auto [image, point] : result.tracks[k])
      track.push_back({image, result.input.views[image].points[point]});
  }
  return problem;
}

// Moves the frame by whole pixels, so that the images' union starts at its corner.
cv::Size fit_frame_around(WarpFit& fit, const Collection& input) {
  cv::Rect2d all;
  double area = 0;
  for (const std::optional<Warp>& warp : fit.warps) {
    if (!warp) continue;
    all |= warp->bounds();
    area += warp->size.area();
  }
  if (!(all.area() < kMostAreaRatio * area * std::sqrt(fit.warps.size()))) {
    refuse(
        "some images reach almost to the horizon of {}, so a mosaic in its frame has no end; name one that "
        "faces the scene with --to",
        input.images[fit.reference].name);
  }
  const cv::Point first(cvCeil(all.x), cvCeil(all.y));
  for (std::optional<Warp>& warp : fit.warps) {
    if (warp) warp->set(cv::Matx33d(1, 0, -first.x, 0, 1, -first.y, 0, 0, 1) * warp->frame_from_image());
  }
  return {cvCeil(all.br().x) - first.x, cvCeil(all.br().y) - first.y};
}

// The least that holds the values of both.
int common_depth(int a, int b) {
  const auto [narrow, wide] = std::minmax(a, b);
  if (narrow == wide || (narrow == CV_8U && wide != CV_8S)) return wide;
  return narrow == CV_16U || wide == CV_16U || wide == CV_32F ? CV_32F : CV_16S;
}

// What keeps the values of two images from meaning the same. Empty if nothing does.
std::string difference(const Channels& a, const Channels& b, bool counts_depth) {
  if (counts_depth && a.depth != b.depth) return "samples of different types";
  const std::vector<std::string>& own = a.facts.channel_names;
  const std::vector<std::string>& its = b.facts.channel_names;
  for (size_t k = 0; k < std::min(own.size(), its.size()); ++k) {
    if (!own[k].empty() && !its[k].empty() && own[k] != its[k])
      return fmt::format("different channels, \"{}\" and \"{}\"", own[k], its[k]);
  }
  return {};
}

class Painter {
 public:
  Painter(const Result& result, const WarpFit& fit, cv::Size size, bool is_mosaic, const Execution& execution)
      : fit_(fit),
        execution_(execution),
        sources_(result, execution),
        layout_{size},
        bounds_(fit.warps.size()) {
    const Channels reference = sources_.read(fit.reference);
    layout_.depth = reference.depth;
    layout_.facts = reference.facts;
    if (sources_.is_video_frame(fit.reference)) layout_.facts.slices = 1;
    for (int image = 0; image < std::ssize(bounds_); ++image) {
      execution.report("images", image, static_cast<int>(bounds_.size()));
      if (!fit.warps[image]) continue;
      const Channels channels = sources_.read(image);
      if (const std::string clash = difference(reference, channels, is_mosaic); !clash.empty()) {
        const std::string text = fmt::format("{} and {} have {}", result.input.images[fit.reference].name,
                                             result.input.images[image].name, clash);
        if (is_mosaic)
          refuse("{}, so blending them would give values that mean nothing; --stack keeps them apart", text);
        if (!std::exchange(layout_.facts.channel_names, {}).empty())
          execution.warn(text + ", so the stack's channels go by position and have no names");
      }
      layout_.depth = common_depth(layout_.depth, channels.depth);
      layout_.channels = std::max(layout_.channels, static_cast<int>(channels.planes.size()));
      layout_.is_rgb = layout_.is_rgb || channels.is_rgb;
      const cv::Rect2d bounds = fit.warps[image].value().bounds();
      const double margin = std::max(bounds.width, bounds.height) / 100 + 1;  // it is found from samples
      bounds_[image] =
          (bounds - cv::Point2d(margin, margin) + cv::Size2d(2 * margin, 2 * margin)) & cv::Rect2d({}, size);
    }
    execution.report("images", static_cast<int>(bounds_.size()), static_cast<int>(bounds_.size()));
    layout_.is_rgb = layout_.is_rgb && layout_.channels == 3;
  }

  OmeLayout& layout() { return layout_; }

  // The images from `first` up to `last`, blended.
  std::vector<cv::Mat1f> paint(int first, int last, const cv::Rect& block) {
    constexpr int kStrip = 128;  // rows
    std::vector<cv::Mat1f> means;
    std::vector<cv::Mat1f> totals;  // of the weights
    for (int k = 0; k < layout_.channels; ++k) {
      means.emplace_back(block.size(), 0.0F);
      totals.emplace_back(block.size(), 0.0F);
    }
    for (int image = first; image < last; ++image) {
      const cv::Rect part = bounds_[image] & block;
      if (part.empty()) continue;
      const Channels source = sources_.read(image);
      execution_.for_each((part.height + kStrip - 1) / kStrip, [&](int k) {
        const cv::Rect strip = cv::Rect(part.x, part.y + k * kStrip, part.width, kStrip) & part;
        blend(source, fit_.warps[image].value(), strip, block.tl(), means, totals);
      });
    }
    return means;
  }

 private:
  // A pixel counts by a power of its distance from the image's edges, so seams are soft, and yet narrow.
  void blend(const Channels& source, const Warp& warp, const cv::Rect& strip, cv::Point origin,
             std::vector<cv::Mat1f>& means, std::vector<cv::Mat1f>& totals) const {
    const cv::Mat2f positions = dense::tabulate<cv::Vec2f>(
        strip.size(), [&](cv::Point at) { return cv::Point2f(warp.to_image(at + strip.tl())); });
    auto [planes, covered] = resample(source, positions, warp.zoom());
    if (planes.size() == 1 && layout_.is_rgb) planes.resize(3, planes.front());
    const auto inside = [](float position, int side) {
      return 1.001F - std::abs((2 * position + 1) / static_cast<float>(side) - 1);
    };
    for (cv::Point at; at.y < strip.height; ++at.y) {
      for (at.x = 0; at.x < strip.width; ++at.x) {
        if (covered(at) == 0) continue;
        const float middle =
            inside(positions(at)[0], warp.size.width) * inside(positions(at)[1], warp.size.height);
        const float weight = middle * middle * middle * middle;
        const cv::Point to = at + strip.tl() - origin;
        for (size_t k = 0; k < planes.size(); ++k) {
          if (!std::isnan(planes[k](at)))
            means[k](to) += weight / (totals[k](to) += weight) * (planes[k](at) - means[k](to));
        }
      }
    }
  }

  const WarpFit& fit_;
  const Execution& execution_;
  SourceChannels sources_;
  OmeLayout layout_;
  std::vector<cv::Rect> bounds_;
};

void check_fit(const Collection& input, const WarpFit& fit, bool is_mosaic, const Execution& execution) {
  std::vector<std::string> apart;
  for (size_t image = 0; image < fit.warps.size(); ++image) {
    if (!fit.warps[image]) apart.push_back(input.images[image].name);
  }
  const std::string& reference = input.images[fit.reference].name;
  if (apart.size() + 1 == fit.warps.size())
    refuse("no tracks join {} to another image, so there is nothing to align", reference);
  const double error = usual_error(fit.errors, 0.5);
  if (!fit.is_flat && is_mosaic) {
    refuse(
        "this scene has too much depth for a mosaic: no warp lays its images on each other. A mosaic takes a "
        "flat or distant scene, or a camera that only turns; for this one, try --dense");
  }
  if (!fit.is_flat) {
    execution.warn(
        fmt::format("no smooth warp lays these images on each other, as when a scene has depth; the median "
                    "point is still {:.1f} pixels off",
                    error));
  }
  if (fit.is_flat && fit.is_held_back) {
    execution.warn(
        fmt::format("these images need a freer warp than {}, which leaves the median point {:.1f} pixels off",
                    kWarpKindNames.at(static_cast<int>(fit.kind)), error));
  }
  if (!apart.empty()) {
    execution.warn(fmt::format("no tracks join {} to {}, so {}", listed(apart), reference,
                               is_mosaic ? "the mosaic has no part of that" : "the stack is blank there"));
  }
}

AlignSummary export_aligned(const Result& result, const Path& file, const Execution& execution,
                            const AlignOptions& options, bool is_mosaic) {
  if (file.extension() != ".tif" && file.extension() != ".tiff")
    refuse("{}: the name has to end in .ome.tif", file.string());
  const WarpTables tables(file);
  for (const Path& path : {file, tables.transforms, tables.grids}) check_new_file(path);
  WarpFit fit = fit_warps(warp_problem(result, options, is_mosaic), execution);
  check_fit(result.input, fit, is_mosaic, execution);
  const cv::Size size =
      is_mosaic ? fit_frame_around(fit, result.input) : result.input.views[fit.reference].size;

  const int images = static_cast<int>(fit.warps.size());
  Painter painter(result, fit, size, is_mosaic, execution);
  OmeLayout& layout = painter.layout();
  layout.pages = is_mosaic ? 1 : images;
  layout.top_side = is_mosaic ? kMosaicTopSide : kStackTopSide;
  if (is_mosaic) layout.facts.spacing[2] = layout.facts.interval = 0;
  if (is_mosaic && fit.kind == WarpKind::kTurn) layout.facts.spacing = {};
  replace_atomically(file, [&](const Path& partial) {
    std::ofstream out(partial, std::ios::binary);
    const auto check = [&] {
      if (!out) throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
    };
    const auto paint = [&](int page, const cv::Rect& block) {
      check();
      return painter.paint(page, is_mosaic ? images : page + 1, block);
    };
    write_ome_tiff(out, layout, paint, execution);
    out.close();
    check();
  });
  tables.write(result.input, fit);
  return {images - static_cast<int>(std::ranges::count_if(fit.warps, std::logical_not{})),
          fit.reference,
          size,
          std::string(kWarpKindNames.at(static_cast<int>(fit.kind))),
          usual_error(fit.errors, 0.5),
          tables.transforms};
}

}  // namespace

WarpLimit warp_limit_called(std::string_view name) {
  if (name == "rigid") return WarpLimit::kRigid;
  if (name == "affine") return WarpLimit::kAffine;
  if (name != "smooth") refuse("the warp is \"{}\"; it must be rigid, affine or smooth", name);
  return WarpLimit::kSmooth;
}

AlignSummary export_stack(const Result& result, const Path& file, const Execution& execution,
                          const AlignOptions& options) {
  return export_aligned(result, file, execution, options, false);
}

AlignSummary export_mosaic(const Result& result, const Path& file, const Execution& execution,
                           const AlignOptions& options) {
  return export_aligned(result, file, execution, options, true);
}

}  // namespace matchlift
