#include "image/gain_map.h"

#include <set>

#include "image/heif_boxes.h"

namespace matchlift {
namespace {

std::string big_endian(size_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> (8 * bytes));
  return text;
}

std::string make_box(std::string_view type, const std::string& body) {
  return big_endian(body.size() + 8, 4).append(type) + body;
}

std::set<int64_t> tone_map_items(const HeifBox& list) {
  std::set<int64_t> items;
  for (std::string_view rest = list.after(list.version() == 0 ? 6 : 8); !rest.empty();) {
    const HeifBox entry = take_box(rest);
    const Bytes bytes(entry.body, true);
    const int id_size = entry.version() >= 3 ? 4 : 2;
    if (entry.version() >= 2 && bytes.part(6 + id_size, 4) == "tmap") items.insert(bytes.number(4, id_size));
  }
  return items;
}

}  // namespace

std::string without_tone_map(std::string_view file) {
  const HeifBox meta = find_box(file, "meta");
  if (meta.whole.empty()) return {};
  const HeifBox list = find_box(meta.after(4), "iinf");
  const HeifBox references = find_box(meta.after(4), "iref");
  if (list.whole.empty() || references.whole.empty()) return {};
  const std::set<int64_t> dropped = tone_map_items(list);

  const int id_size = references.version() == 0 ? 2 : 4;
  std::string kept(references.body.substr(0, 4));
  for (std::string_view rest = references.after(4); !dropped.empty() && !rest.empty();) {
    const HeifBox reference = take_box(rest);  // an item, a count, and the items that it refers to
    const Bytes bytes(reference.body, true);
    std::string targets;
    for (int64_t k = 0, at = id_size + 2; k < bytes.number(id_size, 2); ++k, at += id_size) {
      if (!dropped.contains(bytes.number(at, id_size))) targets += bytes.part(at, id_size);
    }
    if (targets.empty() || dropped.contains(bytes.number(0, id_size))) continue;
    kept += make_box(reference.type,
                     std::string(bytes.part(0, id_size)) + big_endian(targets.size() / id_size, 2) + targets);
  }
  // The item's own reference, to the image and the gain map, leaves room for a box that fills the gap.
  std::string patch = make_box("iref", kept);
  if (dropped.empty() || patch.size() + 8 > references.whole.size()) return {};
  patch += make_box("free", std::string(references.whole.size() - patch.size() - 8, '\0'));
  return std::string(file).replace(references.whole.data() - file.data(), patch.size(), patch);
}

}  // namespace matchlift
