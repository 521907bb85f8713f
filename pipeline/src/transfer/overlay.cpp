#include "transfer/overlay.h"

#include <opencv2/imgproc.hpp>

#include "matchlift/features/encode.h"
#include "video/frames.h"
#include "video/video.h"

namespace matchlift {
namespace {

constexpr int kOverlaySide = 1920;
constexpr int kOverlayRate = 12;  // images a second
constexpr int kOverlayQuality = 95;
constexpr int kTrail = 12;  // images
constexpr size_t kMostNumbered = 30;

// Okabe and Ito's, which the colour-blind tell apart.
cv::Scalar colour_of_point(size_t number) {
  static const std::array<cv::Scalar, 7> colours = {{{0, 159, 230},
                                                     {233, 180, 86},
                                                     {115, 158, 0},
                                                     {66, 228, 240},
                                                     {178, 114, 0},
                                                     {0, 94, 213},
                                                     {167, 121, 204}}};
  return colours[number % colours.size()];
}

void draw_points(cv::Mat& frame, double scale, std::span<const std::vector<Correspondence>> trail) {
  const int unit = std::max(1, cvRound(std::max(frame.cols, frame.rows) / 600.0));
  const auto place = [&](const Correspondence& point) {
    return cv::Point((point.position + cv::Point2f(0.5F, 0.5F)) * scale - cv::Point2f(0.5F, 0.5F));
  };
  const auto is_drawn = [](const Correspondence& point) {
    return !std::isnan(point.position.x) && point.reason != Reason::kOutside;
  };
  for (size_t k = 0; k < trail.back().size(); ++k) {
    const cv::Scalar colour = colour_of_point(k);
    for (size_t step = 1; step < trail.size(); ++step) {
      const Correspondence& from = trail[step - 1][k];
      const Correspondence& to = trail[step][k];
      if (is_known(from.reason) && is_known(to.reason)) {
        cv::line(frame, place(from), place(to), colour, 2 * unit, cv::LINE_AA);
      } else if (is_drawn(from)) {
        cv::circle(frame, place(from), unit, colour, cv::FILLED, cv::LINE_AA);
      }
    }
    const Correspondence& point = trail.back()[k];
    if (!is_drawn(point)) continue;
    const bool is_sure = is_known(point.reason);
    const std::string label =
        (trail.back().size() <= kMostNumbered ? std::to_string(k) : "") + (is_sure ? "" : "?");
    for (const int rim : {2, 0}) {
      const cv::Scalar ink = rim > 0 ? cv::Scalar() : colour;
      cv::circle(frame, place(point), 5 * unit + (is_sure ? rim / 2 : 0), ink,
                 is_sure ? cv::FILLED : unit + rim, cv::LINE_AA);
      cv::putText(frame, label, place(point) + cv::Point(8, -6) * unit, cv::FONT_HERSHEY_SIMPLEX, 0.5 * unit,
                  ink, unit + rim, cv::LINE_AA);
    }
  }
}

}  // namespace

void check_overlay(const Path& file, const ResultImages& images, int count) {
  if (file.extension() != ".mp4") refuse("{}: the name has to end in .mp4", file.string());
  check_new_file(file);
  require_ffmpeg_to_write();
  for (int image = 0; image < count; ++image) {
    if (!images.has(image)) images.bytes(image);  // which says that it is missing
  }
}

void write_overlay(const Path& file, const ResultImages& images,
                   const std::vector<std::vector<Correspondence>>& found, const Execution& execution) {
  const cv::Size first = images.read(0, Colour::kBgr, kOverlaySide).pixels.size();
  const cv::Size size(first.width + first.width % 2, first.height + first.height % 2);
  const Path folder = temporary_folder();
  const auto draw = [&](int image) {
    const Picture picture = images.read(image, Colour::kBgr, kOverlaySide);
    const cv::Size full = picture.full_size;
    const double scale = std::min(1.0 * size.width / full.width, 1.0 * size.height / full.height);
    cv::Mat3b frame = cv::Mat3b::zeros(size);
    const cv::Size shown(std::max(1, cvRound(scale * full.width)), std::max(1, cvRound(scale * full.height)));
    cv::resize(picture.pixels, frame(cv::Rect({}, shown)), shown, 0, 0, cv::INTER_AREA);
    draw_points(frame, scale, std::span(found).first(image + 1).last(std::min(image, kTrail) + 1));
    write_file(folder / fmt::format("{}.jpg", image), encode_jpeg(frame, kOverlayQuality));
  };
  execution.for_each(static_cast<int>(found.size()), draw, "overlay");
  replace_atomically(file, [&](const Path& partial) { write_mp4(folder, kOverlayRate, partial); });
  std::filesystem::remove_all(folder);
}

}  // namespace matchlift
