#include "image/exif.h"

#include <libexif/exif-data.h>

#include <cmath>
#include <memory>
#include <string>

namespace matchlift {

Exif read_exif(std::string_view block) {
  constexpr std::string_view kMark("Exif\0\0", 6);
  constexpr double kFilmDiagonal = 43.27;  // millimetres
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
  const auto photo = [&](ExifTag tag) { return number(EXIF_IFD_EXIF, tag); };

  Exif exif{.focal = photo(EXIF_TAG_FOCAL_LENGTH_IN_35MM_FILM) / kFilmDiagonal};
  if (const double turn = number(EXIF_IFD_0, EXIF_TAG_ORIENTATION); turn >= 1 && turn <= 8)
    exif.orientation = static_cast<int>(turn);
  const double diagonal = std::hypot(photo(EXIF_TAG_PIXEL_X_DIMENSION), photo(EXIF_TAG_PIXEL_Y_DIMENSION));
  if (exif.focal == 0 && diagonal > 0) {
    const double unit_millimetres = photo(EXIF_TAG_FOCAL_PLANE_RESOLUTION_UNIT) == 3 ? 10 : 25.4;
    exif.focal =
        photo(EXIF_TAG_FOCAL_LENGTH) * photo(EXIF_TAG_FOCAL_PLANE_X_RESOLUTION) / unit_millimetres / diagonal;
  }
  return exif;
}

}  // namespace matchlift
