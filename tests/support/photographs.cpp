#include "support/photographs.h"

#include "bench/rendered_dataset.h"
#include "report/pictures.h"

namespace matchlift {

Path write_photographs(const Workspace& workspace, const SceneOptions& options) {
  const Execution execution{};
  write_rendered_dataset(options, workspace / "scene", execution);
  std::filesystem::rename(workspace / "scene/images", workspace / "images");
  std::filesystem::remove_all(workspace / "images/.matchlift");
  return workspace / "images";
}

// From the EXIF standard's table of where the stored image's first row and column lie, and so independent of
// the product's way of undoing it.
cv::Mat as_stored(const cv::Mat& upright, int orientation) {
  const bool rows_are_columns = orientation >= 5;
  const bool from_right = orientation == 2 || orientation == 3 || orientation == 6 || orientation == 7;
  const bool from_bottom = orientation == 3 || orientation == 4 || orientation == 7 || orientation == 8;
  cv::Mat stored = upright.clone();
  if (from_right) cv::flip(stored, stored, 1);
  if (from_bottom) cv::flip(stored, stored, 0);
  return rows_are_columns ? cv::Mat(stored.t()) : stored;
}

std::string exif_block(int orientation, bool big_endian) {
  using namespace std::string_literals;
  const auto value = static_cast<char>(orientation);
  return big_endian ? "MM\0*\0\0\0\10\0\1\1\22\0\3\0\0\0\1\0"s + value + std::string(6, '\0')
                    : "II*\0\10\0\0\0\1\0\22\1\3\0\1\0\0\0"s + value + std::string(7, '\0');
}

std::string jpeg_with_orientation(const cv::Mat& upright, int orientation, bool big_endian) {
  using namespace std::string_literals;
  return encode_jpeg(as_stored(upright, orientation), 97)
      .insert(2, "\xFF\xE1\0\42Exif\0\0"s + exif_block(orientation, big_endian));
}

nlohmann::json read_json(const Path& file) { return nlohmann::json::parse(read_file(file)); }

}  // namespace matchlift
