// An EXIF block, alone and as a box, and the boxes of a HEIF file.
#include <cmath>
#include <cstdlib>

#include "image/exif.h"
#include "image/gain_map.h"
#include "image/heif_boxes.h"
#include "matchlift/error.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  const auto is_orientation = [](int value) { return value >= 1 && value <= 8; };
  for (const Exif& exif : {read_exif(bytes), read_exif_box(bytes)}) {
    if (!is_orientation(exif.orientation) || !std::isfinite(exif.focal) || exif.focal < 0) std::abort();
    if (exif.fix && !(std::abs(exif.fix->latitude) <= 90 && std::abs(exif.fix->longitude) <= 180))
      std::abort();
  }
  try {
    if (!is_orientation(heif_orientation(bytes, 1))) std::abort();
    if (const std::string copy = without_tone_map(bytes); !copy.empty() && copy.size() != size) std::abort();
  } catch (const InputError&) {  // the right answer to most inputs
    return 0;
  }
  return 0;
}
