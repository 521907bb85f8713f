#include "image/exif.h"

#include <libexif/exif-data.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>

#include "image/bytes.h"

namespace matchlift {

// The focal plane's resolution is for the pixels that the camera took. An editor that scales an image down
// leaves it, and rewrites one of the two sizes, or both. The sensor that follows is then often too small to
// be real.
double focal_in_diagonals(const std::function<double(int tag)>& photo, double other_diagonal) {
  constexpr double kFilmDiagonal = 43.27;  // millimetres
  constexpr double kLeastSensorDiagonal = 3;
  if (const double on_film = photo(EXIF_TAG_FOCAL_LENGTH_IN_35MM_FILM); on_film > 0)
    return on_film / kFilmDiagonal;
  const double unit =
      photo(EXIF_TAG_FOCAL_PLANE_RESOLUTION_UNIT);  // 3 to 5 are centi-, milli- and micrometres
  const double millimetres = unit == 3 ? 10 : (unit == 4 ? 1 : (unit == 5 ? 1e-3 : 25.4));
  const double pixels = std::max(
      other_diagonal, std::hypot(photo(EXIF_TAG_PIXEL_X_DIMENSION), photo(EXIF_TAG_PIXEL_Y_DIMENSION)));
  const double sensor = pixels * millimetres / photo(EXIF_TAG_FOCAL_PLANE_X_RESOLUTION);
  return sensor >= kLeastSensorDiagonal ? photo(EXIF_TAG_FOCAL_LENGTH) / sensor : 0;
}

Exif read_exif(std::string_view block) {
  constexpr std::string_view kMark("Exif\0\0", 6);
  const std::string marked = std::string(block.starts_with(kMark) ? "" : kMark).append(block);
  const std::unique_ptr<ExifData, void (*)(ExifData*)> data(
      exif_data_new_from_data(reinterpret_cast<const uint8_t*>(marked.data()), marked.size()),
      exif_data_unref);
  if (!data) return {};
  const auto number = [&](ExifIfd directory, ExifTag tag) -> double {
    const ExifEntry* entry = exif_content_get_entry(data->ifd[directory], tag);
    if (entry == nullptr || entry->size < exif_format_get_size(entry->format)) return 0;
    const ExifByteOrder order = exif_data_get_byte_order(data.get());
    if (entry->format == EXIF_FORMAT_SHORT) return exif_get_short(entry->data, order);
    if (entry->format == EXIF_FORMAT_LONG) return exif_get_long(entry->data, order);
    if (entry->format != EXIF_FORMAT_RATIONAL) return 0;
    const auto [numerator, denominator] = exif_get_rational(entry->data, order);
    return denominator > 0 ? static_cast<double>(numerator) / denominator : 0;
  };
  Exif exif{
      .focal = focal_in_diagonals(
          [&](int tag) { return number(EXIF_IFD_EXIF, static_cast<ExifTag>(tag)); },
          std::hypot(number(EXIF_IFD_0, EXIF_TAG_IMAGE_WIDTH), number(EXIF_IFD_0, EXIF_TAG_IMAGE_LENGTH)))};
  if (const double turn = number(EXIF_IFD_0, EXIF_TAG_ORIENTATION); turn >= 1 && turn <= 8)
    exif.orientation = static_cast<int>(turn);
  return exif;
}

double focal_of_exif_box(std::string_view box) {
  if (box.size() < 4) return 0;
  const int64_t start = 4 + Bytes(box, true).number(0, 4);
  return start < std::ssize(box) ? read_exif(box.substr(start)).focal : 0;
}

}  // namespace matchlift
