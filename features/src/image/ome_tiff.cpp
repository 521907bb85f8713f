// libtiff writes one directory at a time, and a block holds tiles of every channel and level. So the tiles
// are written as they come, and the directories of a BigTIFF after them.
#include "image/ome_tiff.h"

#include <tiff.h>
#include <zlib.h>

#include <bit>
#include <opencv2/imgproc.hpp>
#include <pugixml.hpp>
#include <sstream>

namespace matchlift {
namespace {

constexpr int kOmeTile = 256;
static_assert(std::endian::native == std::endian::little);

std::string ome_description(const OmeLayout& layout) {
  constexpr std::array kTypes = {"uint8", "int8", "uint16", "int16", "int32", "float"};
  pugi::xml_document document;
  pugi::xml_node node = document;
  const auto set = [&](const char* key, auto value) { node.append_attribute(key) = value; };
  node = node.append_child(pugi::node_declaration);
  set("version", "1.0");
  set("encoding", "UTF-8");
  node = document.append_child("OME");
  set("xmlns", "http://www.openmicroscopy.org/Schemas/OME/2016-06");
  set("Creator", "matchlift");
  node = node.append_child("Image");
  set("ID", "Image:0");
  pugi::xml_node pixels = node = node.append_child("Pixels");
  const auto& [spacing, stated_slices, names, interval] = layout.facts;
  const int slices = stated_slices > 0 && layout.pages % stated_slices == 0 ? stated_slices : layout.pages;
  const int planes = layout.is_rgb ? 1 : layout.channels;
  set("ID", "Pixels:0");
  set("DimensionOrder", "XYCZT");
  set("Type", kTypes.at(layout.depth));
  set("Interleaved", layout.is_rgb);
  set("SizeX", layout.size.width);
  set("SizeY", layout.size.height);
  set("SizeC", layout.channels);
  set("SizeZ", slices);
  set("SizeT", layout.pages / slices);
  const auto set_stated = [&](const char* key, double value) {
    if (value > 0 && std::isfinite(value)) node.append_attribute(key).set_value(value, FLT_DIG + 1);
  };
  set_stated("PhysicalSizeX", spacing[0]);
  set_stated("PhysicalSizeY", spacing[1]);
  set_stated("PhysicalSizeZ", spacing[2]);
  set_stated("TimeIncrement", interval);
  for (int plane = 0; plane < planes; ++plane) {
    node = pixels.append_child("Channel");
    set("ID", ("Channel:0:" + std::to_string(plane)).c_str());
    set("SamplesPerPixel", layout.channels / planes);
    if (std::ssize(names) == planes && !names[plane].empty()) set("Name", names[plane].c_str());
  }
  node = pixels.append_child("TiffData");
  set("PlaneCount", planes * layout.pages);
  std::ostringstream text;
  document.save(text, "", pugi::format_raw);
  return text.str() + '\0';
}

// Whole numbers are stored as their differences along a row, which deflate far better.
template <typename Sample>
void take_differences(cv::Mat& tile) {
  const int step = tile.channels();
  for (int y = 0; y < tile.rows; ++y) {
    auto* row = tile.ptr<Sample>(y);
    for (int x = tile.cols * step - 1; x >= step; --x) row[x] -= row[x - step];
  }
}

std::string deflated_tile(const std::vector<cv::Mat>& planes, int depth) {
  cv::Mat merged;
  cv::merge(planes, merged);
  cv::Mat tile = cv::Mat::zeros(kOmeTile, kOmeTile, CV_MAKETYPE(depth, merged.channels()));
  merged.convertTo(tile(cv::Rect({}, merged.size())), depth);
  if (tile.elemSize1() == 1) take_differences<uint8_t>(tile);
  if (tile.elemSize1() == 2) take_differences<uint16_t>(tile);
  const size_t size = tile.total() * tile.elemSize();
  uLongf length = compressBound(size);
  std::string bytes(length, 0);
  if (compress2(reinterpret_cast<Bytef*>(bytes.data()), &length, tile.data, size, Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  return bytes.substr(0, length);
}

class OmeWriter {
 public:
  OmeWriter(std::ostream& out, const OmeLayout& layout, const BlockSource& source, const Execution& execution)
      : out_(out), layout_(layout), source_(source), execution_(execution), sizes_{layout.size} {
    while (std::max(sizes_.back().width, sizes_.back().height) > layout.top_side)
      sizes_.push_back(count_in(sizes_.back(), 2));
    append(std::string("II+\0\x08\0\0\0", 8));
    link_ = append(bytes_of<uint64_t>({0}));
  }

  void write_page(int page) {
    tiles_.assign(layout_.is_rgb ? 1 : layout_.channels, {});
    for (std::vector<Tiles>& levels : tiles_) {
      for (const cv::Size size : sizes_) {
        const std::vector<uint64_t> zeros(count_in(size, kOmeTile).area());
        levels.push_back({zeros, zeros});
      }
    }
    const cv::Size blocks = count_in(sizes_.back(), kOmeBlock);
    for (int k = 0; k < blocks.area(); ++k)
      write_block(page, static_cast<int>(sizes_.size()) - 1, {k % blocks.width, k / blocks.width});
    for (int plane = 0; plane < std::ssize(tiles_); ++plane) {
      std::vector<uint64_t> reduced;
      for (int level = 1; level < std::ssize(sizes_); ++level)
        reduced.push_back(write_directory(plane, level, {}, ""));
      const uint64_t at =
          write_directory(plane, 0, reduced, page == 0 && plane == 0 ? ome_description(layout_) : "");
      const uint64_t end = out_.tellp();
      out_.seekp(static_cast<std::streamoff>(std::exchange(link_, end - sizeof(uint64_t))));
      out_ << bytes_of<uint64_t>({at});
      out_.seekp(0, std::ios::end);
    }
  }

 private:
  struct Tiles {
    std::vector<uint64_t> offsets;
    std::vector<uint64_t> lengths;
  };

  static cv::Size count_in(cv::Size size, int side) {
    return {(size.width + side - 1) / side, (size.height + side - 1) / side};
  }

  template <typename Value>
  static std::string bytes_of(const std::vector<Value>& values) {
    return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)};
  }

  // At an even offset, which it returns.
  uint64_t append(const std::string& bytes) {
    if (out_.tellp() % 2 != 0) out_.put(0);
    const uint64_t at = out_.tellp();
    out_ << bytes;
    return at;
  }

  // A block above level 0 is made of the four below it.
  std::vector<cv::Mat1f> write_block(int page, int level, cv::Point number) {
    const cv::Rect block =
        cv::Rect(number * kOmeBlock, cv::Size(kOmeBlock, kOmeBlock)) & cv::Rect({}, sizes_[level]);
    if (block.empty()) return {};
    std::vector<cv::Mat1f> planes;
    if (level == 0) {
      planes = source_(page, block);
      execution_.report("blocks", ++done_, layout_.pages * count_in(layout_.size, kOmeBlock).area());
    } else {
      for (int k = 0; k < layout_.channels; ++k) planes.emplace_back(block.size());
      for (const cv::Point corner : {cv::Point(0, 0), {1, 0}, {1, 1}, {0, 1}}) {
        for (int k = 0; cv::Mat1f & below : write_block(page, level - 1, 2 * number + corner)) {
          cv::copyMakeBorder(below, below, 0, below.rows % 2, 0, below.cols % 2, cv::BORDER_REPLICATE);
          const cv::Rect quarter(corner * (kOmeBlock / 2), below.size() / 2);
          cv::resize(below, planes[k++](quarter), quarter.size(), 0, 0, cv::INTER_AREA);
        }
      }
    }
    write_tiles(level, block, planes);
    return planes;
  }

  void write_tiles(int level, const cv::Rect& block, const std::vector<cv::Mat1f>& planes) {
    const cv::Size across = count_in(block.size(), kOmeTile);
    const auto place_of = [&](int k) {
      return cv::Point(k % across.width, k % across.area() / across.width);
    };
    std::vector<std::string> deflated(tiles_.size() * across.area());
    execution_.for_each(static_cast<int>(deflated.size()), [&](int k) {
      const cv::Rect tile =
          cv::Rect(place_of(k) * kOmeTile, cv::Size(kOmeTile, kOmeTile)) & cv::Rect({}, block.size());
      std::vector<cv::Mat> parts;
      for (size_t sample = 0; sample < planes.size() / tiles_.size(); ++sample)
        parts.push_back(planes[k / across.area() + sample](tile));
      deflated[k] = deflated_tile(parts, layout_.depth);
    });
    for (int k = 0; k < std::ssize(deflated); ++k) {
      const cv::Point place = block.tl() / kOmeTile + place_of(k);
      const int number = place.y * count_in(sizes_[level], kOmeTile).width + place.x;
      auto& [offsets, lengths] = tiles_[k / across.area()][level];
      offsets[number] = append(deflated[k]);
      lengths[number] = deflated[k].size();
    }
  }

  // It ends with the link to the next.
  uint64_t write_directory(int plane, int level, const std::vector<uint64_t>& reduced,
                           const std::string& description) {
    std::string entries;
    uint64_t count = 0;
    const auto add = [&](uint16_t tag, TIFFDataType type, uint64_t values, std::string bytes) {
      if (values == 0) return;
      if (bytes.size() > sizeof(uint64_t)) bytes = bytes_of<uint64_t>({append(bytes)});
      bytes.resize(sizeof(uint64_t));
      entries +=
          bytes_of<uint16_t>({tag, static_cast<uint16_t>(type)}) + bytes_of<uint64_t>({values}) + bytes;
      ++count;
    };
    const auto add_short = [&](uint16_t tag, int value, int repeats = 1) {
      add(tag, TIFF_SHORT, repeats, bytes_of(std::vector<uint16_t>(repeats, value)));
    };
    const auto add_long = [&](uint16_t tag, int value) {
      add(tag, TIFF_LONG, 1, bytes_of<int32_t>({value}));
    };
    const auto& [offsets, lengths] = tiles_[plane][level];
    const int samples = layout_.is_rgb ? 3 : 1;
    const bool is_float = layout_.depth == CV_32F;
    const bool is_signed = layout_.depth == CV_8S || layout_.depth == CV_16S;
    add_long(TIFFTAG_SUBFILETYPE, level > 0 ? FILETYPE_REDUCEDIMAGE : 0);
    add_long(TIFFTAG_IMAGEWIDTH, sizes_[level].width);
    add_long(TIFFTAG_IMAGELENGTH, sizes_[level].height);
    add_short(TIFFTAG_BITSPERSAMPLE, CHAR_BIT * CV_ELEM_SIZE1(layout_.depth), samples);
    add_short(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    add_short(TIFFTAG_PHOTOMETRIC, layout_.is_rgb ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
    add(TIFFTAG_IMAGEDESCRIPTION, TIFF_ASCII, description.size(), description);
    add_short(TIFFTAG_SAMPLESPERPIXEL, samples);
    add_short(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    add_short(TIFFTAG_PREDICTOR, is_float ? PREDICTOR_NONE : PREDICTOR_HORIZONTAL);
    add_long(TIFFTAG_TILEWIDTH, kOmeTile);
    add_long(TIFFTAG_TILELENGTH, kOmeTile);
    add(TIFFTAG_TILEOFFSETS, TIFF_LONG8, offsets.size(), bytes_of(offsets));
    add(TIFFTAG_TILEBYTECOUNTS, TIFF_LONG8, lengths.size(), bytes_of(lengths));
    add(TIFFTAG_SUBIFD, TIFF_IFD8, reduced.size(), bytes_of(reduced));
    add_short(TIFFTAG_SAMPLEFORMAT,
              is_float ? SAMPLEFORMAT_IEEEFP : (is_signed ? SAMPLEFORMAT_INT : SAMPLEFORMAT_UINT), samples);
    return append(bytes_of<uint64_t>({count}) + entries + bytes_of<uint64_t>({0}));
  }

  std::ostream& out_;
  const OmeLayout& layout_;
  const BlockSource& source_;
  const Execution& execution_;
  std::vector<cv::Size> sizes_;            // of the levels
  std::vector<std::vector<Tiles>> tiles_;  // of the page, by plane and level
  uint64_t link_ = 0;                      // where the next directory's offset goes
  int done_ = 0;
};

}  // namespace

void write_ome_tiff(std::ostream& out, const OmeLayout& layout, const BlockSource& source,
                    const Execution& execution) {
  OmeWriter writer(out, layout, source, execution);
  for (int page = 0; page < layout.pages; ++page) writer.write_page(page);
}

}  // namespace matchlift
