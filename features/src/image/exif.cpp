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

std::optional<GpsFix> fix_from_tags(const std::function<double(int tag, int index)>& gps) {
  const auto is_one_of = [&](int tag, std::string_view codes) {
    return std::ranges::count(codes, gps(tag, 0)) > 0;
  };
  const auto degrees = [&](int tag) {
    const auto part = [&](int index) { return std::isnan(gps(tag, index)) ? 0 : std::abs(gps(tag, index)); };
    return std::abs(gps(tag, 0)) + part(1) / 60 + part(2) / 3600;
  };
  const auto sign = [&](int tag, std::string_view positive, std::string_view negative) -> double {
    if (is_one_of(tag - 1, negative) || gps(tag, 0) < 0) return -1;  // the tag before names the side
    return is_one_of(tag - 1, positive) ? 1 : NAN;
  };
  const double latitude = degrees(EXIF_TAG_GPS_LATITUDE);
  const double longitude = degrees(EXIF_TAG_GPS_LONGITUDE);
  // A receiver with no signal writes zeros, or marks its fix as void.
  const bool is_void = (latitude == 0 && longitude == 0) || is_one_of(EXIF_TAG_GPS_STATUS, "V");
  if (is_void || !(latitude <= 90 && longitude <= 180)) return std::nullopt;
  // 1 and 3 are below the ellipsoid and below sea level. Some programs write them as text.
  const double altitude = gps(EXIF_TAG_GPS_ALTITUDE, 0);
  return GpsFix{latitude * sign(EXIF_TAG_GPS_LATITUDE, "Nn", "Ss"),
                longitude * sign(EXIF_TAG_GPS_LONGITUDE, "Ee", "Ww"),
                is_one_of(EXIF_TAG_GPS_ALTITUDE_REF,
                          "\x01\x03"
                          "13")
                    ? -std::abs(altitude)
                    : altitude};
}

Exif read_exif(std::string_view block) {
  constexpr std::string_view kMark("Exif\0\0", 6);
  const std::string marked = std::string(block.starts_with(kMark) ? "" : kMark).append(block);
  const std::unique_ptr<ExifData, void (*)(ExifData*)> data(
      exif_data_new_from_data(reinterpret_cast<const uint8_t*>(marked.data()), marked.size()),
      exif_data_unref);
  if (!data) return {};
  const auto value = [&](ExifIfd directory, int tag, size_t index) -> double {
    const ExifEntry* entry = exif_content_get_entry(data->ifd[directory], static_cast<ExifTag>(tag));
    if (entry == nullptr || entry->size < (index + 1) * exif_format_get_size(entry->format)) return NAN;
    const uint8_t* at = entry->data + index * exif_format_get_size(entry->format);
    const ExifByteOrder order = exif_data_get_byte_order(data.get());
    if (entry->format == EXIF_FORMAT_BYTE || entry->format == EXIF_FORMAT_ASCII) return *at;
    if (entry->format == EXIF_FORMAT_SHORT) return exif_get_short(at, order);
    if (entry->format == EXIF_FORMAT_LONG) return exif_get_long(at, order);
    const auto ratio = [](auto parts) {
      return parts.denominator != 0 ? static_cast<double>(parts.numerator) / parts.denominator : NAN;
    };
    if (entry->format == EXIF_FORMAT_SRATIONAL) return ratio(exif_get_srational(at, order));
    return entry->format == EXIF_FORMAT_RATIONAL ? ratio(exif_get_rational(at, order)) : NAN;
  };
  const auto number = [&](ExifIfd directory, int tag) { return std::fmax(value(directory, tag, 0), 0); };
  Exif exif{.focal = focal_in_diagonals([&](int tag) { return number(EXIF_IFD_EXIF, tag); },
                                        std::hypot(number(EXIF_IFD_0, EXIF_TAG_IMAGE_WIDTH),
                                                   number(EXIF_IFD_0, EXIF_TAG_IMAGE_LENGTH))),
            .fix = fix_from_tags([&](int tag, int index) { return value(EXIF_IFD_GPS, tag, index); })};
  if (const double turn = number(EXIF_IFD_0, EXIF_TAG_ORIENTATION); turn >= 1 && turn <= 8)
    exif.orientation = static_cast<int>(turn);
  return exif;
}

Exif read_exif_box(std::string_view box) {
  if (box.size() < 4) return {};
  const int64_t start = 4 + Bytes(box, true).number(0, 4);
  Exif exif = start < std::ssize(box) ? read_exif(box.substr(start)) : Exif();
  exif.orientation = 1;
  return exif;
}

}  // namespace matchlift
