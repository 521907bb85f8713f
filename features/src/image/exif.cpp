#include "image/exif.h"

#include <libexif/exif-data.h>

#include <cmath>
#include <memory>
#include <string>

#include "image/bytes.h"

namespace matchlift {

double focal_in_diagonals(const std::function<double(int tag)>& photo) {
  constexpr double kFilmDiagonal = 43.27;  // millimetres
  if (const double on_film = photo(EXIF_TAG_FOCAL_LENGTH_IN_35MM_FILM); on_film > 0)
    return on_film / kFilmDiagonal;
  const double diagonal = std::hypot(photo(EXIF_TAG_PIXEL_X_DIMENSION), photo(EXIF_TAG_PIXEL_Y_DIMENSION));
  if (diagonal == 0) return 0;
  const double unit_millimetres = photo(EXIF_TAG_FOCAL_PLANE_RESOLUTION_UNIT) == 3 ? 10 : 25.4;
  return photo(EXIF_TAG_FOCAL_LENGTH) * photo(EXIF_TAG_FOCAL_PLANE_X_RESOLUTION) / unit_millimetres /
         diagonal;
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
      .focal = focal_in_diagonals([&](int tag) { return number(EXIF_IFD_EXIF, static_cast<ExifTag>(tag)); })};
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
