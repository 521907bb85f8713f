#include "io/dense_files.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <opencv2/core.hpp>
#include <sstream>

#include "io/image_folder.h"
#include "io/result_images.h"

namespace matchlift {
namespace {

constexpr std::string_view kFlowTag = "PIEH";
constexpr float kUnknownFlow = 1e10F;  // the format takes anything above 1e9 as unknown

// Middlebury's stereo sets: the numbers of the two views that have truth, and a pixel's value in it.
struct StereoLayout {
  char left;
  char right;
  double scale;
};
constexpr std::array<StereoLayout, 3> kStereoLayouts = {{{'2', '6', 4},    // 2003, quarter size
                                                         {'1', '5', 3},    // 2005 and 2006, third size
                                                         {'0', '1', 1}}};  // 2014, in PFM

void require_size(const Path& file, cv::Size size, const Collection& collection, int image) {
  if (const cv::Size wanted = collection.views[image].size; size != wanted) {
    refuse("{}: it is {} x {}, and {} is {} x {}", file.string(), size.width, size.height,
           collection.images[image].name, wanted.width, wanted.height);
  }
}

cv::Mat float_matrix(const Path& file, std::string_view bytes, int width, int height, int type) {
  if (width <= 0 || height <= 0 || bytes.size() / CV_ELEM_SIZE(type) != uint64_t{1} * width * height) {
    refuse("{}: its header says {} x {}, which does not fit the {} bytes after it", file.string(), width,
           height, bytes.size());
  }
  cv::Mat values(height, width, type);
  std::memcpy(values.data, bytes.data(), values.total() * values.elemSize());
  return values;
}

// In pixels, with NaN where it is unknown.
cv::Mat1f read_disparity(const Path& file, double scale) {
  constexpr size_t kPngDepthAt = 24;
  const std::string bytes = read_file(file);
  cv::Mat1f values;
  if (bytes.starts_with("Pf")) {
    std::istringstream header(bytes.substr(2, 64));
    int width = 0;
    int height = 0;
    double byte_order = 0;
    if (!(header >> width >> height >> byte_order) || byte_order >= 0 || header.get() == EOF)
      refuse("{}: this is not the header of a little-endian PFM", file.string());
    const std::string_view rows = std::string_view(bytes).substr(2 + header.tellg());
    cv::flip(float_matrix(file, rows, width, height, CV_32F), values, 0);
  } else if (bytes.starts_with("\x89PNG") && bytes.size() > kPngDepthAt && bytes[kPngDepthAt] == 16) {
    refuse("{}: disparity of 16 bits is not read; convert it to PFM", file.string());
  } else {
    values = read_picture(file, Colour::kGrey, INT_MAX).pixels;
  }
  for (float& value : values)
    value = value != 0 && std::isfinite(value) ? static_cast<float>(value / scale) : NAN;
  return values;
}

// `is_covered` says whether a pixel, which lands on that one of the second image, is hidden there.
template <typename IsCovered>
DenseTruth truth_from(const cv::Mat2f& positions, int from, int to, cv::Size target,
                      const IsCovered& is_covered) {
  DenseTruth truth{from, to, positions, cv::Mat1b::zeros(positions.size()),
                   cv::Mat1b::zeros(positions.size())};
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) {
      if (std::isnan(positions(at)[0])) continue;
      const cv::Point there = cv::Point2f(positions(at));
      (!there.inside({{}, target}) || is_covered(at, there) ? truth.hidden : truth.visible)(at) = 255;
    }
  }
  return truth;
}

cv::Mat2f moved_left(const cv::Mat1f& disparity) {
  cv::Mat2f positions(disparity.size());
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) positions(at) = cv::Vec2f(at.x - disparity(at), at.y);
  }
  return positions;
}

std::string number_ending(const Path& file) {
  const std::string stem = file.stem();
  return stem.substr(stem.find_last_not_of("0123456789") + 1);
}

// The image whose name ends in the same number as the file's.
int image_numbered_like(const Path& file, const Collection& collection) {
  const auto image = std::ranges::find(collection.images, number_ending(file),
                                       [](const Image& one) { return number_ending(one.name); });
  if (image == collection.images.end() || number_ending(file).empty())
    refuse("{}: the result has no image whose name ends in the same number", file.string());
  return static_cast<int>(image - collection.images.begin());
}

std::vector<Path> flow_files(const Path& dataset) {
  std::vector<Path> files;
  for (const Path& file : std::filesystem::directory_iterator(dataset)) {
    if (file.extension() == ".flo") files.push_back(file);
  }
  std::ranges::sort(files);
  return files;
}

Path disparity_file(const Path& dataset, char view) {
  for (const char* extension : {"pfm", "png", "pgm"}) {
    if (Path file = dataset / fmt::format("disp{}.{}", view, extension); exists(file)) return file;
  }
  return {};
}

const StereoLayout* stereo_layout(const Path& dataset) {
  const auto* layout = std::ranges::find_if(kStereoLayouts, [&](const StereoLayout& one) {
    return !disparity_file(dataset, one.left).empty() && !disparity_file(dataset, one.right).empty();
  });
  return layout == kStereoLayouts.end() ? nullptr : layout;
}

}  // namespace

// A tag, the size, and each pixel's motion, all little-endian.
std::string flow_file(const cv::Mat2f& positions) {
  cv::Mat2f flow(positions.size());
  for (cv::Point at; at.y < flow.rows; ++at.y) {
    for (at.x = 0; at.x < flow.cols; ++at.x) {
      flow(at) = std::isnan(positions(at)[0]) ? cv::Vec2f::all(kUnknownFlow)
                                              : positions(at) - cv::Vec2f(cv::Point2f(at));
    }
  }
  std::string bytes(kFlowTag);
  for (const int32_t side : {flow.cols, flow.rows})
    bytes.append(reinterpret_cast<const char*>(&side), sizeof side);
  bytes.append(reinterpret_cast<const char*>(flow.data), flow.total() * flow.elemSize());
  return bytes;
}

cv::Mat2f read_flow(const Path& file) {
  const std::string bytes = read_file(file);
  std::array<int32_t, 3> header;
  if (!bytes.starts_with(kFlowTag) || bytes.size() < sizeof header)
    refuse("{}: this is not a .flo file, which starts with {} and a size", file.string(), kFlowTag);
  std::memcpy(header.data(), bytes.data(), sizeof header);
  cv::Mat2f positions =
      float_matrix(file, std::string_view(bytes).substr(sizeof header), header[1], header[2], CV_32FC2);
  for (cv::Point at; at.y < positions.rows; ++at.y) {
    for (at.x = 0; at.x < positions.cols; ++at.x) {
      cv::Vec2f& value = positions(at);
      const bool is_given = std::abs(value[0]) + std::abs(value[1]) < kUnknownFlow / 10;
      value = is_given ? value + cv::Vec2f(cv::Point2f(at)) : cv::Vec2f::all(NAN);
    }
  }
  return positions;
}

bool is_dense_file(const Path& file) {
  const std::string start = read_start(file, 32);
  return start.starts_with(kFlowTag) || start.starts_with("Pf\n") || looks_like_image(start);
}

DenseTruth read_dense_truth(const Path& file, const Collection& collection, int from, int to, double scale) {
  const bool is_flow = file.extension() == ".flo" || read_start(file, kFlowTag.size()) == kFlowTag;
  const cv::Mat2f positions = is_flow ? read_flow(file) : moved_left(read_disparity(file, scale));
  require_size(file, positions.size(), collection, from);
  return truth_from(positions, from, to, collection.views[to].size,
                    [](cv::Point, cv::Point) { return false; });
}

bool has_dense_truth(const Path& dataset) {
  return !flow_files(dataset).empty() || stereo_layout(dataset) != nullptr;
}

std::vector<DenseTruth> read_dense_truths(const Path& dataset, const Collection& collection) {
  std::vector<DenseTruth> truths;
  const std::vector<Path> flows = flow_files(dataset);
  for (const Path& file : flows) {
    const int from = image_numbered_like(file, collection);
    if (from + 1 == std::ssize(collection.images))
      refuse("{}: the result has no image after {}", file.string(), collection.images[from].name);
    DenseTruth& truth = truths.emplace_back(read_dense_truth(file, collection, from, from + 1, 1));
    if (const Path mask = dataset / "occlusions.png"; flows.size() == 1 && exists(mask)) {
      const cv::Mat occluded = read_picture(mask, Colour::kGrey, INT_MAX).pixels > 0;
      require_size(mask, occluded.size(), collection, from);
      truth.visible = (truth.visible | truth.hidden) & ~occluded;
      truth.hidden = occluded;
    }
  }
  if (const StereoLayout* layout = stereo_layout(dataset)) {
    std::array<int, 2> images;
    std::array<cv::Mat1f, 2> disparities;
    for (int side = 0; side < 2; ++side) {
      const Path file = disparity_file(dataset, side == 0 ? layout->left : layout->right);
      images[side] = image_numbered_like(file, collection);
      disparities[side] = read_disparity(file, layout->scale);
      require_size(file, disparities[side].size(), collection, images[side]);
    }
    truths.push_back(truth_from(moved_left(disparities[0]), images[0], images[1], disparities[1].size(),
                                [&](cv::Point left, cv::Point right) {
                                  return !(std::abs(disparities[0](left) - disparities[1](right)) <= 1);
                                }));
  }
  return truths;
}

}  // namespace matchlift
