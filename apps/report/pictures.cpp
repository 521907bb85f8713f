#include "report/pictures.h"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "io/cache.h"
#include "io/result_images.h"

namespace matchlift {
namespace {

constexpr int kPreviewQuality = 78;

// A grey picture is reduced and encoded in half the time as one channel.
cv::Mat in_fewest_channels(const cv::Mat3b& pixels) {
  const auto has_colour = [](const cv::Vec3b& pixel) { return pixel[0] != pixel[1] || pixel[1] != pixel[2]; };
  for (int y = 0; y < pixels.rows; ++y) {
    if (std::any_of(pixels[y], pixels[y] + pixels.cols, has_colour)) return pixels;
  }
  cv::Mat grey;
  cv::extractChannel(pixels, grey, 0);
  return grey;
}

Preview make_preview(const cv::Mat3b& bgr) {
  constexpr double kThumbnailSide = 224;
  const cv::Mat pixels = in_fewest_channels(bgr);
  Preview preview{encode_jpeg(pixels, kPreviewQuality)};
  if (const double scale = kThumbnailSide / std::max(pixels.cols, pixels.rows); scale < 0.5) {
    cv::Mat small;
    cv::resize(pixels, small, {cvCeil(pixels.cols * scale), cvCeil(pixels.rows * scale)}, 0, 0,
               cv::INTER_AREA);
    preview.thumbnail = encode_jpeg(small, kPreviewQuality);
  }
  return preview;
}

// A half, a quarter or an eighth of the image, if that is nearly as large: those decode several times as
// fast.
int quick_side(int full_side, int long_side) {
  for (int side = full_side; side >= full_side / 8 && 4 * side >= 3 * long_side; side /= 2) {
    if (side <= long_side) return side;
  }
  return long_side;
}

}  // namespace

void serialize(auto& archive, Preview& preview) { archive(preview.picture, preview.thumbnail); }

std::vector<Preview> previews(const Result& result, int long_side, const Path& cache,
                              const Execution& execution) {
  const std::vector<Image>& images = result.input.images;
  std::vector<Preview> all(images.size());
  if (result.image_folder.empty()) return all;
  const ResultImages files(result);
  Cache kept(cache, execution);
  execution.for_each(
      static_cast<int>(images.size()),
      [&](int k) {
        try {
          const auto [black, white] = images[k].range.value_or(SampleRange());
          all[k] = kept.get(
              "previews", fmt::format("{} {} {} {}", images[k].fingerprint, long_side, black, white), [&] {
                return make_preview(
                    files.read(k, Colour::kBgr, quick_side(result.input.views[k].long_side(), long_side))
                        .pixels);
              });
        } catch (const InputError&) {  // counted below
        }
      },
      "previews");
  if (const auto absent = std::ranges::count(all, "", &Preview::picture); absent > 0) {
    execution.warn(
        fmt::format("{} of the images are not in {}, or have changed, and are shown without pictures; "
                    "`matchlift report --images DIR` looks elsewhere",
                    absent, result.image_folder.string()));
  }
  return all;
}

size_t shrink_previews(size_t max_bytes, int& long_side, std::vector<Preview>& all,
                       const Execution& execution) {
  constexpr int kLeastSide = 32;
  constexpr double kMargin = 0.9;  // a smaller picture takes more bytes for each pixel
  for (;;) {
    size_t bytes = 0;
    for (const auto& [picture, thumbnail] : all) bytes += picture.size() + thumbnail.size();
    if (bytes <= max_bytes || long_side <= kLeastSide) return bytes;
    const double scale = kMargin * std::sqrt(static_cast<double>(max_bytes) / static_cast<double>(bytes));
    long_side = std::max(kLeastSide, static_cast<int>(long_side * scale));
    execution.for_each(static_cast<int>(all.size()), [&](int k) {
      if (!all[k].picture.empty())
        all[k] = make_preview(decode_image(all[k].picture, Colour::kBgr, long_side).pixels);
    });
  }
}

}  // namespace matchlift
