// HEIC and AVIF through libheif, which applies the file's rotation itself.
#include <libheif/heif_cxx.h>

#include <memory>
#include <opencv2/imgproc.hpp>

#include "image/formats.h"
#include "image/gain_map.h"
#include "image/heif_boxes.h"

namespace matchlift {
namespace {

constexpr int kLongestSide = 31'744;  // with the margin, libheif's own limit
constexpr int kTileMargin = 1024;     // a tile may be larger than a small image

bool has_brand(std::string_view data, std::string_view brand) {
  return data.substr(0, Bytes(data, true).number(0, 4)).find(brand) != std::string_view::npos;
}

void load_plugins() { [[maybe_unused]] static const heif_error kOnce = heif_init(nullptr); }

void check(const heif_error& error) {
  if (error.code != heif_error_Ok) throw heif::Error(error);
}

// Returns what `use` makes of the file and its primary image.
auto with_primary_image(std::string_view data, const auto& use) {
  load_plugins();
  const bool knows_tone_maps = heif_get_version_number() >= 0x01120000;  // 1.18
  const bool needs_patch = !knows_tone_maps && has_brand(data, "tmap");
  const std::string patched = needs_patch ? without_tone_map(data) : "";
  if (!patched.empty()) data = patched;
  try {
    const std::unique_ptr<heif_context, void (*)(heif_context*)> context(heif_context_alloc(),
                                                                         heif_context_free);
    check(heif_context_read_from_memory_without_copy(context.get(), data.data(), data.size(), nullptr));
    heif_image_handle* primary = nullptr;
    check(heif_context_get_primary_image_handle(context.get(), &primary));
    return use(context.get(), heif::ImageHandle(primary));
  } catch (const heif::Error& error) {
    const std::string message = error.get_message().substr(0, error.get_message().find('\n'));
    const std::string format = has_brand(data, "avif") || has_brand(data, "avis") ? "AVIF" : "HEIC";
    const bool is_avif = format == "AVIF";
    if (heif_have_decoder_for_format(is_avif ? heif_compression_AV1 : heif_compression_HEVC) == 0) {
      throw InputError("libheif has no decoder for " + format + "; on Debian and Ubuntu, install " +
                       (is_avif ? "libheif-plugin-dav1d" : "libheif-plugin-libde265"));
    }
    if (needs_patch && error.get_subcode() != heif_suberror_End_of_data) {
      throw InputError(
          "it has an HDR gain map (brand tmap), which libheif before 1.18 may fail on, and this is " +
          libheif_version() + "; install a newer one, or convert the file to JPEG: " + message);
    }
    if (error.get_code() == heif_error_Unsupported_feature)
      throw InputError("libheif " + libheif_version() + " cannot read this kind of " + format + ": " +
                       message);
    refuse_damaged(format, message);
  }
}

std::optional<Hdr> heif_hdr(const heif::ImageHandle& image) {
  heif_color_profile_nclx* colours = nullptr;
  if (heif_image_handle_get_nclx_color_profile(image.get_raw_image_handle(), &colours).code != heif_error_Ok)
    return std::nullopt;
  const std::optional<Hdr> hdr = hdr_from_codes(colours->color_primaries, colours->transfer_characteristics);
  heif_nclx_color_profile_free(colours);
  return hdr;
}

}  // namespace

ImageHeader read_heif_header(std::string_view data) {
  return with_primary_image(data, [&](heif_context* context, const heif::ImageHandle& image) {
    ImageHeader header{ImageFormat::kHeif, image.get_width(), image.get_height()};
    for (const heif_item_id block : image.get_list_of_metadata_block_IDs("Exif")) {
      const std::vector<uint8_t> box = image.get_metadata(block);
      header.exif = read_exif_box({reinterpret_cast<const char*>(box.data()), box.size()});
    }
    header.hdr = heif_hdr(image);
    heif_item_id primary = 0;
    check(heif_context_get_primary_image_ID(context, &primary));
    header.exif.orientation = heif_orientation(data, primary);
    if (heif_context_get_number_of_top_level_images(context) > 1 && !has_brand(data, "tmap"))
      header.unused = "the images of a HEIF file other than its primary one";
    if (has_brand(data, "avis") || has_brand(data, "msf1")) header.unused = kLaterFrames;
    return header;
  });
}

cv::Mat decode_heif(std::string_view data, const ImageHeader& header) {
  return with_primary_image(data, [&](heif_context* context, heif::ImageHandle handle) {
    // A grid of tiles states its size a second time, and libheif would allocate whatever it says there.
    const int stated = std::max(
        {handle.get_width(), handle.get_height(), handle.get_ispe_width(), handle.get_ispe_height()});
    heif_context_set_maximum_image_size_limit(context, std::min(stated, kLongestSide) + kTileMargin);
    const bool is_deep = header.hdr && handle.get_luma_bits_per_pixel() > 8;
    heif::Image image = handle.decode_image(
        heif_colorspace_RGB, is_deep ? heif_chroma_interleaved_RRGGBBAA_LE : heif_chroma_interleaved_RGBA);
    int stride = 0;
    uint8_t* rgba = image.get_plane(heif_channel_interleaved, &stride);
    if (rgba == nullptr) refuse_damaged("HEIF");
    cv::Mat bgra;
    cv::cvtColor(
        cv::Mat(image.get_height(heif_channel_interleaved), image.get_width(heif_channel_interleaved),
                is_deep ? CV_16UC4 : CV_8UC4, rgba, stride),
        bgra, cv::COLOR_RGBA2BGRA);
    if (is_deep)
      bgra *= UINT16_MAX / (std::exp2(image.get_bits_per_pixel_range(heif_channel_interleaved)) - 1);
    return bgra;
  });
}

// With the decoders that it lacks, so that installing one outdates the cache.
std::string libheif_version() {
  load_plugins();
  std::string version = heif_get_version();
  if (heif_have_decoder_for_format(heif_compression_HEVC) == 0) version += " without HEIC";
  if (heif_have_decoder_for_format(heif_compression_AV1) == 0) version += " without AVIF";
  return version;
}

}  // namespace matchlift
