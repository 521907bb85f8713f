// Which of a TIFF file's directories are pages, and what they say.
#include <algorithm>
#include <cstdlib>
#include <set>
#include <string>
#include <vector>

#include "image/formats.h"
#include "image/hyperstack.h"
#include "matchlift/features/pages.h"

namespace matchlift {
namespace {

enum TiffTag {
  kSubfileTypeTag = 254,
  kOldSubfileTypeTag = 255,
  kWidthTag = 256,
  kHeightTag = 257,
  kBitsTag = 258,
  kCompressionTag = 259,
  kDescriptionTag = 270,
  kStripsTag = 273,
  kOrientationTag = 274,
  kSamplesTag = 277,
  kTileWidthTag = 322,
  kSubImagesTag = 330,
  kExifTag = 34665,
  kGpsTag = 34853,
  kDngTag = 50706
};

class TiffDirectory {
 public:
  TiffDirectory(const Bytes& bytes, int word, int64_t offset)
      : bytes_(bytes), word_(word), offset_(offset), first_(offset + (word == 8 ? 8 : 2)) {
    const int64_t entries = bytes.number(offset, static_cast<int>(first_ - offset));
    if (entries == 0 || entries > UINT16_MAX) refuse_damaged("TIFF");
    end_ = first_ + std::ssize(bytes.part(first_, entries * entry_size()));
  }

  int64_t offset() const { return offset_; }
  int64_t size() const { return end_ - offset_; }
  int64_t next() const { return bytes_.number(end_, word_); }
  bool has(int tag) const { return find(tag) != end_; }

  int64_t integer(int tag) const {  // the first; 0 if it is not there
    enum Type { kShort = 3, kLong = 4, kDirectory = 13 };
    const int64_t entry = find(tag);
    if (entry == end_) return 0;
    const int64_t type = bytes_.number(entry + 2, 2);
    const int size = type == kShort ? 2 : (type == kLong || type == kDirectory ? 4 : word_);
    return bytes_.number(values_of(entry, size), size);
  }

  std::string_view text(int tag) const try {  // empty if it is not there, or is cut off
    const int64_t entry = find(tag);
    if (entry == end_) return {};
    const std::string_view all = bytes_.part(values_of(entry, 1), bytes_.number(entry + 4, word_));
    return all.substr(0, all.find('\0'));
  } catch (const InputError&) {
    return {};
  }

  double value(int tag, int64_t index) const {  // NaN if it is not there
    enum Type { kByte = 1, kText = 2, kRational = 5 };
    const int64_t entry = find(tag);
    if (entry == end_) return NAN;
    const int64_t type = bytes_.number(entry + 2, 2);
    const int64_t count = bytes_.number(entry + 4, word_);
    if (index > 0 && (type != kRational || index >= count)) return NAN;
    if (type == kByte || type == kText) return static_cast<double>(bytes_.number(entry + 4 + word_, 1));
    if (type != kRational) return static_cast<double>(integer(tag));
    const int64_t at = values_of(entry, 8) + 8 * index;
    const auto denominator = static_cast<double>(bytes_.number(at + 4, 4));
    return denominator > 0 ? static_cast<double>(bytes_.number(at, 4)) / denominator : NAN;
  }

  double number(int tag) const { return std::fmax(value(tag, 0), 0); }

  // A thumbnail, a pyramid level or a transparency mask.
  bool says_it_is_no_page() const {
    return (integer(kSubfileTypeTag) & 0b101) != 0 || integer(kOldSubfileTypeTag) == 2;
  }

  // Slide scanners do not mark their levels: those are smaller copies of a tiled page. Nor does ImageMagick,
  // which halves each to make the next.
  bool is_level_of(const TiffDirectory& page, const TiffDirectory& before) const {
    const auto is_half = [&](int tag) { return std::abs(2 * number(tag) - before.number(tag)) <= 1; };
    const double scale = number(kWidthTag) / page.number(kWidthTag);
    const bool is_smaller = number(kWidthTag) < before.number(kWidthTag);
    return (is_smaller && is_half(kWidthTag) && is_half(kHeightTag)) ||
           (page.has(kTileWidthTag) && scale < 0.6 &&
            std::abs(number(kHeightTag) - scale * page.number(kHeightTag)) <= 2);
  }

 private:
  int entry_size() const { return 4 + 2 * word_; }
  int64_t find(int tag) const {
    int64_t entry = first_;
    while (entry < end_ && bytes_.number(entry, 2) != tag) entry += entry_size();
    return entry;
  }
  // They stand in the entry itself if they fit.
  int64_t values_of(int64_t entry, int size) const {
    const int64_t field = entry + 4 + word_;
    return bytes_.number(entry + 4, word_) <= word_ / size ? field : bytes_.number(field, word_);
  }

  Bytes bytes_;
  int word_;
  int64_t offset_;
  int64_t first_;
  int64_t end_;
};

Exif tiff_exif(const Bytes& bytes, int word, const TiffDirectory& page) {
  Exif exif;
  try {
    if (page.has(kExifTag)) {
      const TiffDirectory photo(bytes, word, page.integer(kExifTag));
      exif.focal = focal_in_diagonals([&](int tag) { return photo.number(tag); });
    }
    if (page.has(kGpsTag)) {
      const TiffDirectory gps(bytes, word, page.integer(kGpsTag));
      exif.fix = fix_from_tags([&](int tag, int index) { return gps.value(tag, index); });
    }
  } catch (const InputError&) {  // damaged EXIF says nothing more
    return exif;
  }
  return exif;
}

struct Plane {
  TiffDirectory directory;
  int64_t number = 0;  // in the file, counting thumbnails and levels
  int64_t shift = 0;
};

struct Planes {
  std::vector<Plane> all;
  bool has_levels = false;
  bool is_cut_short = false;
};

constexpr int kMostPlanes = 20 * kMaxPages;

Planes follow_directories(const Bytes& bytes, int word, const TiffDirectory& first, int64_t room) {
  Planes planes;
  try {
    std::set<int64_t> seen;  // the chain can lead in a circle, or through directories that overlap
    TiffDirectory before = first;
    for (int64_t at = first.offset(); at != 0 && seen.insert(at).second;) {
      const TiffDirectory directory(bytes, word, at);
      room -= directory.size();
      if (room < 0 || !directory.has(kWidthTag) || std::ssize(seen) > kMostPlanes) refuse_damaged("TIFF");
      const bool is_plane =
          !directory.says_it_is_no_page() &&
          (planes.all.empty() || !directory.is_level_of(planes.all.back().directory, before));
      if (is_plane) planes.all.push_back({directory, std::ssize(seen) - 1});
      planes.has_levels = planes.has_levels || !is_plane || directory.has(kSubImagesTag);
      before = directory;
      at = directory.next();
    }
  } catch (const InputError&) {
    planes.is_cut_short = true;
  }
  if (planes.all.empty()) planes.all.push_back({first});  // a thumbnail that was saved by itself
  return planes;
}

// ImageJ writes a stack's samples in one run after the first directory, and needs no other directory.
void add_planes_without_directories(int64_t stated, int64_t file_size, Planes& planes) {
  const TiffDirectory only = planes.all.front().directory;
  const double plane_size = only.number(kWidthTag) * only.number(kHeightTag) *
                            std::max(1.0, only.number(kSamplesTag)) * only.number(kBitsTag) / 8;
  if (planes.all.size() > 1 || planes.has_levels || only.integer(kCompressionTag) > 1 || plane_size < 1 ||
      only.integer(kStripsTag) < only.offset())
    return;
  const double room = static_cast<double>(file_size - only.integer(kStripsTag)) / plane_size;
  for (int64_t k = 1; k < std::min<int64_t>(stated, kMostPlanes) && static_cast<double>(k + 1) <= room; ++k)
    planes.all.push_back({only, k, k * static_cast<int64_t>(plane_size)});
  if (planes.all.size() > 1) planes.is_cut_short = std::ssize(planes.all) < stated;
}

// The planes of each page. Grey ones of one size that differ only in their channel are one page.
std::vector<std::vector<Plane>> group_channels(const Planes& planes, std::string_view description) {
  // A program that saves some of the pages may copy the description, which is then not true of them.
  const int64_t stated = imagej_planes(description);
  const bool is_stale = stated > 0 && stated != std::ssize(planes.all) && !planes.is_cut_short;
  std::map<int64_t, StackPlace> places =
      stack_places(is_stale ? "" : description, planes.all.back().number + 1);
  std::vector<std::vector<Plane>> pages;
  std::map<std::tuple<decltype(StackPlace::page), int64_t, int64_t>, size_t> page_at;
  for (const Plane& plane : planes.all) {
    const TiffDirectory& directory = plane.directory;
    size_t page = pages.size();
    if (places.contains(plane.number) && directory.integer(kSamplesTag) <= 1) {
      const std::tuple key(places[plane.number].page, directory.integer(kWidthTag),
                           directory.integer(kHeightTag));
      page = page_at.try_emplace(key, page).first->second;
    }
    pages.resize(std::max(pages.size(), page + 1));
    pages[page].push_back(plane);
  }
  for (std::vector<Plane>& page : pages)
    std::ranges::stable_sort(page, {}, [&](const Plane& plane) { return places[plane.number].channel; });
  return pages;
}

}  // namespace

std::vector<ImageHeader> read_tiff_headers(std::string_view data) {
  const Bytes bytes(data, data.starts_with("MM"));
  const int word = bytes.number(2, 2) == 43 ? 8 : 4;  // BigTIFF
  const TiffDirectory first(bytes, word, bytes.number(word, word));
  // Most RAW files are TIFF files that begin with a preview and hold the sensor's data further on.
  if (first.has(kDngTag) || (first.has(kSubImagesTag) && first.integer(kSubfileTypeTag) == 1))
    return {ImageHeader{ImageFormat::kRaw}};

  const std::string_view description = first.text(kDescriptionTag);
  Planes planes = follow_directories(bytes, word, first, std::ssize(data));
  if (const int64_t stated = imagej_planes(description); stated > 1)
    add_planes_without_directories(stated, std::ssize(data), planes);
  const std::vector<std::vector<Plane>> pages = group_channels(planes, description);
  if (std::ssize(pages) > kMaxPages)
    throw InputError("it has more than the limit of " + std::to_string(kMaxPages) + " pages");

  std::vector<ImageHeader> headers;
  for (const std::vector<Plane>& page : pages) {
    const TiffDirectory& directory = page.front().directory;
    ImageHeader& header =
        headers.emplace_back(ImageHeader{ImageFormat::kTiff, directory.integer(kWidthTag),
                                         directory.integer(kHeightTag), tiff_exif(bytes, word, directory)});
    for (const Plane& plane : page) header.planes.push_back({plane.directory.offset(), plane.shift});
    if (const int64_t turn = directory.integer(kOrientationTag); turn >= 1 && turn <= 8)
      header.exif.orientation = static_cast<int>(turn);
    if (planes.has_levels) header.unused = "thumbnails and pyramid levels";
    if (planes.is_cut_short) header.unused = "the last pages of a TIFF file that is truncated or damaged";
  }
  return headers;
}

}  // namespace matchlift
