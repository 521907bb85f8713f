#include "transfer/warped_file.h"

#include <opencv2/core.hpp>
#include <sstream>

#include "image/ome_tiff.h"
#include "matchlift/features/encode.h"
#include "transfer/resample.h"
#include "transfer/source_channels.h"

namespace matchlift {

WarpedFile warped_file(const Result& result, int image, const cv::Mat2f& positions,
                       const Execution& execution) {
  const Channels source = SourceChannels(result, execution).read(image);
  const int channels = static_cast<int>(source.planes.size());
  const auto moved = [&](const cv::Rect& block) {
    Resampled found = resample(source, positions(block));
    while (found.planes.size() < source.planes.size()) found.planes.emplace_back(block.size(), 0.0F);
    for (cv::Mat1f& plane : found.planes) cv::patchNaNs(plane);
    return found;
  };
  if ((source.depth != CV_8U && source.depth != CV_16U) || (channels > 1 && !source.is_rgb)) {
    std::ostringstream bytes;
    write_ome_tiff(
        bytes,
        {positions.size(),
         1,
         channels,
         source.depth,
         source.is_rgb,
         {.channel_names = source.facts.channel_names}},
        [&](int, const cv::Rect& block) { return moved(block).planes; }, execution.without_progress());
    return {".ome.tif", bytes.str()};
  }
  cv::Mat bgra(positions.size(), CV_MAKETYPE(source.depth, 4));
  execution.for_each((positions.rows + kOmeBlock - 1) / kOmeBlock, [&](int strip) {
    const cv::Rect block =
        cv::Rect(0, strip * kOmeBlock, positions.cols, kOmeBlock) & cv::Rect({}, positions.size());
    const auto [planes, covered] = moved(block);
    cv::Mat merged;
    cv::merge(std::vector<cv::Mat>{planes.back(), planes[channels / 2], planes.front(),
                                   cv::Mat1f(covered) * UINT16_MAX},
              merged);
    merged.convertTo(bgra(block), source.depth);
  });
  return {".png", encode_png(bgra)};
}

}  // namespace matchlift
