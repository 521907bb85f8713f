#include "image/heif_boxes.h"

#include <array>
#include <vector>

namespace matchlift {
namespace {

// In the order in which they apply.
std::vector<HeifBox> properties_of(std::string_view file, int64_t item) {
  const std::string_view container = find_box(find_box(file, "meta").after(4), "iprp").body;
  std::vector<HeifBox> all;
  for (std::string_view rest = find_box(container, "ipco").body; !rest.empty();)
    all.push_back(take_box(rest));
  const HeifBox uses = find_box(container, "ipma");
  const Bytes bytes(uses.body, true);
  const int id_size = uses.version() == 0 ? 2 : 4;
  const int index_size = 1 + static_cast<int>(bytes.number(3, 1) & 1);
  std::vector<HeifBox> found;
  for (int64_t entry = 0, at = 8; entry < bytes.number(4, 4); ++entry) {
    const bool is_wanted = bytes.number(at, id_size) == item;
    const int64_t count = bytes.number(at + id_size, 1);
    at += id_size + 1;
    for (int64_t k = 0; k < count; ++k, at += index_size) {
      const int64_t index =
          bytes.number(at, index_size) % (1 << (8 * index_size - 1));  // less a flag; from 1
      if (is_wanted && index > 0 && index <= std::ssize(all)) found.push_back(all[index - 1]);
    }
  }
  return found;
}

}  // namespace

HeifBox take_box(std::string_view& rest) {
  const Bytes bytes(rest, true);
  const int64_t stated = bytes.number(0, 4);
  const int head = stated == 1 ? 16 : 8;
  const int64_t size = stated == 0 ? std::ssize(rest) : (stated == 1 ? bytes.number(8, 8) : stated);
  const HeifBox box{bytes.part(0, size), bytes.part(4, 4), bytes.part(head, size - head)};
  rest.remove_prefix(size);
  return box;
}

HeifBox find_box(std::string_view boxes, std::string_view type) {
  while (!boxes.empty()) {
    if (const HeifBox box = take_box(boxes); box.type == type) return box;
  }
  return {};
}

int heif_orientation(std::string_view file, int64_t item) {
  int64_t turns = 0;      // quarters, anticlockwise
  bool mirrored = false;  // left to right, before the turns
  for (const HeifBox& property : properties_of(file, item)) {
    if (property.type == "irot") turns += property.version();
    if (property.type != "imir") continue;
    mirrored = !mirrored;
    turns = (property.version() % 2 == 0 ? 2 : 0) + 3 * (turns % 4);  // 0 exchanges top and bottom
  }
  constexpr std::array kOrientations = {1, 8, 3, 6, 2, 5, 4, 7};
  return kOrientations.at(turns % 4 + (mirrored ? 4 : 0));
}

}  // namespace matchlift
