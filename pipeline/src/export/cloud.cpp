#include "export/cloud.h"

#include <cstring>
#include <opencv2/core.hpp>

#include "io/cache.h"
#include "matchlift/pipeline/dense_transfer.h"

namespace matchlift {
namespace {

constexpr const char* kSampleKind = "dense-cloud";
constexpr int64_t kSamplePoints = 60'000;  // a page turns this many smoothly

}  // namespace

void Cloud::set(int part, std::span<const CloudPoint> points, std::span<const uint32_t> visibility) {
  if (points.empty()) return;
  const auto kept = [&](auto values) {
    cv::Mat bytes(static_cast<int>(values.size()), sizeof(values[0]), CV_8U);
    std::memcpy(bytes.data, values.data(), values.size_bytes());
    scratch_.keep(bytes);
    return bytes;
  };
  parts_[part] = {kept(points), kept(visibility)};
}

int64_t Cloud::size() const {
  int64_t count = 0;
  for (const Part& part : parts_) count += part.points.rows;
  return count;
}

void Cloud::stage(OutputFolder& output) const {
  const auto stage = [&](const char* name, const std::string& header, cv::Mat Part::*member) {
    output.stage_stream(name, [&](std::streambuf& out) {
      out.sputn(header.data(), std::ssize(header));
      for (const Part& part : parts_)
        out.sputn(reinterpret_cast<const char*>((part.*member).data),
                  static_cast<int64_t>((part.*member).total()));
    });
  };
  stage("fused.ply",
        fmt::format("ply\nformat binary_little_endian 1.0\nelement vertex {}\n"
                    "property float x\nproperty float y\nproperty float z\n"
                    "property float nx\nproperty float ny\nproperty float nz\n"
                    "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
                    size()),
        &Part::points);
  stage("fused.ply.vis", to_bytes(size()), &Part::visibility);
}

// At random, since every n-th point would show as stripes.
void Cloud::keep_sample(const Path& cache, const std::string& dense_key, const Execution& execution) const {
  const int stride = static_cast<int>(1 + size() / kSamplePoints);
  cv::RNG random;
  std::string bytes;
  for (const Part& part : parts_) {
    for (int row = 0; row < part.points.rows; row += random.uniform(1, 2 * stride))
      bytes.append(part.points.ptr<char>(row), sizeof(CloudPoint));
  }
  Cache(cache, execution).store(kSampleKind, dense_key, bytes);
}

std::vector<CloudPoint> kept_cloud_sample(const Result& result, const Path& cache,
                                          const Execution& execution) {
  if (std::error_code absent; cache.empty() || !std::filesystem::is_directory(cache / kSampleKind, absent))
    return {};
  const std::string bytes = Cache(cache, execution).load(kSampleKind, dense_key(result)).value_or("");
  std::vector<CloudPoint> points(bytes.size() / sizeof(CloudPoint));
  std::copy_n(bytes.data(), points.size() * sizeof(CloudPoint), reinterpret_cast<char*>(points.data()));
  return points;
}

}  // namespace matchlift
