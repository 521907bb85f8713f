#include "io/colmap_model.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <opencv2/core/quaternion.hpp>

namespace matchlift {
namespace {

// One record after another, with the same fields in both forms.
class ModelFile {
 public:
  ModelFile(bool is_binary, std::string_view heading, uint64_t records) : is_binary_(is_binary) {
    comment(heading);
    count(records);
  }

  void put(const auto&... values) { (put_one(values), ...); }
  void count(uint64_t items) {
    if (is_binary_) put(items);
  }
  void comment(std::string_view text) {
    if (!is_binary_) bytes_ += fmt::format("# {}\n", text);
  }
  void name(const std::string& text) { is_binary_ ? void(bytes_ += text + '\0') : word(text); }
  void end_line() {
    if (!is_binary_) bytes_ += '\n';
  }

  const std::string& bytes() const { return bytes_; }

 private:
  void word(const std::string& text) { bytes_ += (bytes_.ends_with('\n') ? "" : " ") + text; }

  template <typename Number>
  void put_one(Number value) {
    static_assert(std::endian::native == std::endian::little);
    if (is_binary_) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      word(fmt::to_string(value));
    }
  }

  bool is_binary_;
  std::string bytes_;
};

std::string cameras_file(const SparseModel& model, bool is_binary) {
  ModelFile file(is_binary, "CAMERA_ID, MODEL, WIDTH, HEIGHT, PARAMS[]", model.cameras.size());
  for (const auto& [id, camera] : model.cameras) {
    file.put(static_cast<uint32_t>(id));
    is_binary ? file.put(static_cast<int32_t>(camera.lens.model)) : file.name(camera.lens.name());
    file.put(int64_t{camera.size.width}, int64_t{camera.size.height});
    for (const double parameter : camera.lens.parameters) file.put(parameter);
    file.end_line();
  }
  return file.bytes();
}

std::string images_file(const SparseModel& model, bool is_binary) {
  std::map<int64_t, std::vector<int64_t>> point_ids;
  for (const auto& [id, image] : model.images) point_ids[id].assign(image.keypoints.size(), -1);
  for (const auto& [id, point] : model.points) {
    for (const auto& [image, index] : point.seen) point_ids[image][index] = id;
  }
  ModelFile file(is_binary, "IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME", model.images.size());
  file.comment("POINTS2D[] as (X, Y, POINT3D_ID)");
  for (const auto& [id, image] : model.images) {
    if (image.pose.doubtful) file.comment("The next camera is doubtful.");
    const cv::Quatd q = cv::Quatd::createFromRotMat(image.pose.rotation);
    const cv::Vec3d& t = image.pose.translation;
    file.put(static_cast<uint32_t>(id), q.w, q.x, q.y, q.z, t[0], t[1], t[2],
             static_cast<uint32_t>(image.camera));
    file.name(image.name);
    file.end_line();
    file.count(image.keypoints.size());
    for (size_t k = 0; k < image.keypoints.size(); ++k) {
      const auto [x, y] = image.keypoints[k];
      is_binary ? file.put(double{x}, double{y}) : file.put(x, y);
      file.put(point_ids[id][k]);
    }
    file.end_line();
  }
  return file.bytes();
}

std::string points_file(const SparseModel& model, bool is_binary) {
  ModelFile file(is_binary, "POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)",
                 model.points.size());
  for (const auto& [id, point] : model.points) {
    const auto& [at, colour, error, seen] = point;
    file.put(id, at[0], at[1], at[2], colour[0], colour[1], colour[2], error);
    file.count(seen.size());
    for (const auto& [image, index] : seen)
      file.put(static_cast<uint32_t>(image), static_cast<uint32_t>(index));
    file.end_line();
  }
  return file.bytes();
}

constexpr std::array kModelFiles = {std::pair("cameras", &cameras_file), std::pair("images", &images_file),
                                    std::pair("points3D", &points_file)};

}  // namespace

void stage_binary_model(const SparseModel& model, const Path& subfolder, OutputFolder& folder) {
  for (const auto& [stem, contents] : kModelFiles)
    folder.stage((subfolder / stem).string() + ".bin", contents(model, true));
}

void stage_model(const SparseModel& model, OutputFolder& folder, const Execution& execution) {
  for (const char* name :
       {"cameras.bin", "images.bin", "points3D.bin", "rigs.bin", "frames.bin", "rigs.txt", "frames.txt"}) {
    try {
      folder.check_free(name);
    } catch (const InputError&) {
      refuse(
          "{}: COLMAP would read this file of another model in place of the export; move it, or choose "
          "another folder",
          (folder.path() / name).string());
    }
  }
  const auto any_name_has = [&](const char* letters) {
    return std::ranges::any_of(model.images, [&](const auto& image) {
      return image.second.name.find_first_of(letters) != std::string::npos;
    });
  };
  const bool breaks_text = any_name_has("\n\r");
  const bool needs_binary = breaks_text || any_name_has(" \t");
  if (needs_binary) {
    execution.warn(
        fmt::format("some images have {} in their name, which COLMAP reads only from the .bin files",
                    breaks_text ? "a line break" : "a space"));
  }
  for (const auto& [stem, contents] : kModelFiles) {
    const std::string text = fmt::format("{}.txt", stem);
    breaks_text ? folder.stage_removal(text) : folder.stage(text, contents(model, false));
    const std::string binary = fmt::format("{}.bin", stem);
    needs_binary ? folder.stage(binary, contents(model, true)) : folder.stage_removal(binary);
  }
}

}  // namespace matchlift
