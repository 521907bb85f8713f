// Which of a TIFF file's directories are pages, and what they say.
#include <algorithm>
#include <cstdlib>
#include <set>
#include <string>
#include <vector>

#include "image/formats.h"
#include "matchlift/features/pages.h"

namespace matchlift {
namespace {

enum TiffTag {
  kSubfileTypeTag = 254,
  kOldSubfileTypeTag = 255,
  kWidthTag = 256,
  kHeightTag = 257,
  kOrientationTag = 274,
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

  int64_t integer(int tag) const {  // 0 if it is not there
    enum Type { kShort = 3, kLong = 4, kDirectory = 13 };
    const int64_t entry = find(tag);
    if (entry == end_) return 0;
    const int64_t type = bytes_.number(entry + 2, 2);
    return bytes_.number(entry + 4 + word_,
                         type == kShort ? 2 : (type == kLong || type == kDirectory ? 4 : word_));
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
    const int64_t at = (word_ == 8 && count == 1 ? entry + 12 : integer(tag)) + 8 * index;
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

}  // namespace

ImageHeader read_tiff_header(std::string_view data, int page) {
  const Bytes bytes(data, data.starts_with("MM"));
  const int word = bytes.number(2, 2) == 43 ? 8 : 4;  // BigTIFF
  const TiffDirectory first(bytes, word, bytes.number(word, word));
  // Most RAW files are TIFF files that begin with a preview and hold the sensor's data further on.
  if (first.has(kDngTag) || (first.has(kSubImagesTag) && first.integer(kSubfileTypeTag) == 1))
    return {ImageFormat::kRaw};

  ImageHeader header{ImageFormat::kTiff};
  std::vector<TiffDirectory> pages;
  try {
    std::set<int64_t> seen;  // the chain can lead in a circle, or through directories that overlap
    TiffDirectory before = first;
    int64_t room = std::ssize(data);
    for (int64_t at = first.offset(); at != 0 && seen.insert(at).second && std::ssize(pages) <= kMaxPages;) {
      const TiffDirectory directory(bytes, word, at);
      room -= directory.size();
      if (room < 0 || !directory.has(kWidthTag) || std::ssize(seen) > 20 * kMaxPages) refuse_damaged("TIFF");
      const bool is_page =
          !directory.says_it_is_no_page() && (pages.empty() || !directory.is_level_of(pages.back(), before));
      if (is_page) pages.push_back(directory);
      if (!is_page || directory.has(kSubImagesTag)) header.unused = "thumbnails and pyramid levels";
      before = directory;
      at = directory.next();
    }
  } catch (const InputError&) {
    header.unused = "the last pages of a TIFF file that is truncated or damaged";
  }
  if (std::ssize(pages) > kMaxPages)
    throw InputError("it has more than the limit of " + std::to_string(kMaxPages) + " pages");
  if (pages.empty()) pages.push_back(first);  // a thumbnail that was saved by itself
  if (page < 0 || page >= std::ssize(pages)) throw InputError("it has no page " + std::to_string(page + 1));

  const TiffDirectory& chosen = pages[page];
  header.width = chosen.integer(kWidthTag);
  header.height = chosen.integer(kHeightTag);
  header.pages = static_cast<int>(pages.size());
  header.start = chosen.offset();
  header.exif = tiff_exif(bytes, word, chosen);
  if (const int64_t turn = chosen.integer(kOrientationTag); turn >= 1 && turn <= 8)
    header.exif.orientation = static_cast<int>(turn);
  return header;
}

}  // namespace matchlift
