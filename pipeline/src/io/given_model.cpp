#include "io/given_model.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <opencv2/core/quaternion.hpp>
#include <set>

#include "io/text.h"
#include "io/world_files.h"

namespace matchlift {
namespace {

constexpr size_t kMaxModelBytes = 4 * kMaxFileBytes;
constexpr double kMaxModelCoordinate = 1e12;

// One record after another, with the same fields in both forms. In text, a record is a line.
class ModelReader {
 public:
  ModelReader(const Path& file, const std::string& encoding, const Execution& execution)
      : file_(file),
        is_binary_(file.extension() == ".bin"),
        bytes_(is_binary_ ? read_file(file, kMaxModelBytes)
                          : read_text(file, encoding, execution, kMaxModelBytes).utf8),
        rest_(bytes_) {
    if (is_binary_) records_ = raw<uint64_t>();
  }

  bool next() {
    if (is_binary_) {
      if (place_ == records_ && !rest_.empty())
        fail("more bytes follow the last record, so the file is damaged");
      return place_++ < records_;
    }
    while (!rest_.empty()) {
      read_line();
      if (!line_.empty() && !line_.starts_with('#')) return true;
    }
    return false;
  }

  template <typename Stored>
  double number(const char* field) {
    const std::string_view text = is_binary_ ? "" : word(field);
    const double value = is_binary_ ? static_cast<double>(raw<Stored>()) : parse_number(text).value_or(NAN);
    if (!(std::abs(value) <= kMaxModelCoordinate) ||
        (std::is_integral_v<Stored> && value != std::floor(value))) {
      fail(fmt::format("{} must be a {}number within 1e12 of 0, and is {}", field,
                       std::is_integral_v<Stored> ? "whole " : "",
                       is_binary_ ? fmt::to_string(value) : fmt::format("\"{}\"", text)));
    }
    return value;
  }

  ColmapLens lens_model() {
    const std::string name = is_binary_ ? ColmapLens{raw<int32_t>()}.name() : std::string(word("MODEL"));
    const std::optional<ColmapLens> lens = ColmapLens::named(name);
    if (!lens) fail(fmt::format("matchlift has no lens for the camera model {}", name));
    return *lens;
  }

  std::string name() {
    if (!is_binary_ && line_.empty()) fail("NAME is missing");
    if (!is_binary_) return std::string(std::exchange(line_, {}));
    const std::string_view text = take(std::min(rest_.find('\0'), rest_.size()) + 1);
    return as_utf8(std::string(text.substr(0, text.size() - 1)));
  }

  void end_record() const {
    if (!line_.empty()) fail("there are more parameters than this camera model has");
  }

  // People who write the text by hand often leave this line out. An image's line has ten fields, or ends in a
  // name.
  void skip_keypoints() {
    constexpr uint64_t kKeypointBytes = 24;
    if (is_binary_) return void(take(std::min<uint64_t>(raw<uint64_t>(), bytes_.size()) * kKeypointBytes));
    const std::pair before(rest_, place_);
    read_line();
    size_t fields = 0;
    std::string_view last = "0";
    for (; !line_.empty(); ++fields) last = word("");
    if (fields == 10 || !parse_number(last)) {
      std::tie(rest_, place_) = before;
    } else if (fields % 3 != 0) {
      fail("the keypoints are not in threes of X, Y and POINT3D_ID, so the file is truncated or damaged");
    }
  }

  [[noreturn]] void fail(const std::string& cause) const {
    if (place_ == 0) refuse("{}: {}", file_.string(), cause);
    refuse("{}, {} {}: {}", file_.string(), is_binary_ ? "record" : "line", place_, cause);
  }

 private:
  std::string_view take(size_t count) {
    if (count > rest_.size()) fail("the file is truncated or damaged");
    return std::exchange(rest_, rest_.substr(count)).substr(0, count);
  }

  template <typename Stored>
  Stored raw() {
    Stored value{};
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  void read_line() {
    line_ = trimmed(take(std::min(rest_.find_first_of("\r\n"), rest_.size())));
    take(rest_.starts_with("\r\n") ? 2 : std::min<size_t>(1, rest_.size()));
    ++place_;
  }

  std::string_view word(const char* field) {
    if (line_.empty()) fail(fmt::format("{} is missing", field));
    const size_t end = std::min(line_.find_first_of(" \t"), line_.size());
    return std::exchange(line_, trimmed(line_.substr(end))).substr(0, end);
  }

  Path file_;
  bool is_binary_;
  std::string bytes_;
  std::string_view rest_;
  std::string_view line_;
  uint64_t records_ = 0;
  uint64_t place_ = 0;  // the number of the record or the line
};

// By id, with no name or pose.
std::map<double, GivenModel::Shot> read_lenses(ModelReader& file) {
  constexpr double kMostSide = 1e6;
  std::map<double, GivenModel::Shot> lenses;
  while (file.next()) {
    const double id = file.number<uint32_t>("CAMERA_ID");
    ColmapLens lens = file.lens_model();
    const double width = file.number<uint64_t>("WIDTH");
    const double height = file.number<uint64_t>("HEIGHT");
    if (std::min(width, height) < 1 || std::max(width, height) > kMostSide)
      file.fail("WIDTH and HEIGHT must be from 1 to 1,000,000");
    for (double& parameter : lens.parameters) parameter = file.number<double>("a parameter");
    file.end_record();
    const cv::Size size(static_cast<int>(width), static_cast<int>(height));
    if (!lens_from_colmap(lens, size))
      file.fail("these parameters describe no lens; the focal length is in pixels");
    if (!lenses.try_emplace(id, GivenModel::Shot{"", lens, size, {}}).second)
      file.fail(fmt::format("camera {} is there twice", id));
  }
  return lenses;
}

Camera read_pose(ModelReader& file) {
  constexpr double kMostRounding = 0.01;
  cv::Vec4d q;
  for (int k = 0; const char* field : {"QW", "QX", "QY", "QZ"}) q[k++] = file.number<double>(field);
  if (std::abs(cv::norm(q) - 1) > kMostRounding)
    file.fail(
        fmt::format("QW, QX, QY and QZ must be a unit quaternion, and their length is {:g}", cv::norm(q)));
  Camera pose{.rotation = cv::Quatd(q).toRotMat3x3(), .group = 0};
  for (int k = 0; const char* field : {"TX", "TY", "TZ"}) pose.translation[k++] = file.number<double>(field);
  return pose;
}

// COLMAP too prefers the binary files.
GivenModel find_model(const Path& folder) {
  if (!std::filesystem::is_directory(folder)) {
    refuse("{}: {}; given cameras must be the folder of a COLMAP model", folder.string(),
           std::filesystem::exists(folder) ? "this is not a folder" : "there is no such folder");
  }
  Path half;  // of a model
  for (const Path& inner : {folder, folder / "sparse" / "0", folder / "sparse", folder / "0"}) {
    for (const std::string extension : {".bin", ".txt"}) {
      GivenModel model{inner / ("cameras" + extension), inner / ("images" + extension)};
      const bool has_cameras = std::filesystem::exists(model.cameras_file);
      const bool has_images = std::filesystem::exists(model.images_file);
      if (has_cameras && has_images) return model;
      if (half.empty() && (has_cameras || has_images))
        half = has_cameras ? model.images_file : model.cameras_file;
    }
  }
  if (!half.empty()) refuse("{}: this file of the model is missing", half.string());
  refuse(
      "{}: this folder has no COLMAP model, which is cameras.txt and images.txt, or cameras.bin and "
      "images.bin{}",
      folder.string(),
      std::filesystem::exists(folder / "cameras.csv")
          ? "; `matchlift export --colmap-model` makes one of a result"
          : "");
}

}  // namespace

GivenModel read_given_model(const Path& folder, const std::string& encoding, const Execution& execution) {
  GivenModel model = find_model(folder);
  ModelReader cameras(model.cameras_file, encoding, execution);
  const std::map<double, GivenModel::Shot> lenses = read_lenses(cameras);
  std::set<std::string> names;
  for (ModelReader images(model.images_file, encoding, execution); images.next(); images.skip_keypoints()) {
    images.number<uint32_t>("IMAGE_ID");
    const Camera pose = read_pose(images);
    const double id = images.number<uint32_t>("CAMERA_ID");
    if (!lenses.contains(id))
      images.fail(fmt::format("camera {} is not in {}", id, model.cameras_file.filename().string()));
    GivenModel::Shot& shot = model.shots.emplace_back(lenses.at(id));
    shot.pose = pose;
    shot.name = images.name();
    if (!names.insert(shot.name).second) images.fail(fmt::format("{} is there twice", shot.name));
  }
  if (model.shots.empty()) refuse("{}: the model has no images", model.images_file.string());
  model.origin = read_origin(model.images_file.parent_path());
  return model;
}

}  // namespace matchlift
