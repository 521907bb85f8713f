#include "io/result_images.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/image_folder.h"

namespace matchlift {
namespace {

std::vector<Path> files_in(const Path& folder, const Collection& collection) {
  std::vector<Path> files(collection.images.size());
  for (size_t k = 0; k < files.size(); ++k) {
    const Path name = collection.images[k].name;
    const bool is_within = name.is_relative() && std::count(name.begin(), name.end(), "..") == 0;
    if (std::error_code absent; is_within && std::filesystem::is_regular_file(folder / name, absent))
      files[k] = folder / name;
  }
  // The others may be spelled another way. A folder that images were picked from may be too large to search.
  if (std::ranges::none_of(files, &Path::empty)) return files;
  try {
    for (const ImageFile& file : find_images(folder)) {
      const std::optional<int> image = collection.find_image(file.name);
      if (image && files[*image].empty()) files[*image] = file.path;
    }
  } catch (const InputError&) {
    if (std::ranges::all_of(files, &Path::empty)) throw;
  }
  return files;
}

// Results before format 3 have only the setting, which holds from where they were made.
Path masks_of(const Result& result) {
  if (!result.masks.empty() || result.summary.empty()) return result.masks;
  const nlohmann::json summary = nlohmann::json::parse(result.summary);
  return summary.value("format_version", 0.0) < 3 ? summary.value("/settings/masks"_json_pointer, "") : "";
}

[[noreturn]] void refuse_changed(const Path& file) {
  refuse("{}: this file is not the one that the result was made from; put that back, or run matchlift again",
         file.string());
}

Picture decode_named(const Path& file, std::string_view bytes, Colour colour, int long_side,
                     const std::optional<SampleRange>& range) try {
  return decode_image(bytes, colour, long_side, range);
} catch (const InputError& error) {
  refuse("{}: {}", file.string(), error.what());
}

}  // namespace

void attach_images(const Path& folder, Collection& collection, const Execution& execution) {
  const std::vector<Path> files = files_in(folder, collection);
  if (std::ranges::all_of(files, &Path::empty)) {
    refuse("{}: none of the images is there; the first is called \"{}\"", folder.string(),
           collection.images.front().name);
  }
  std::vector<std::string> faults(files.size());
  std::vector<std::optional<SampleExtent>> extents(files.size());
  execution.for_each(
      static_cast<int>(files.size()),
      [&](int k) {
        if (files[k].empty()) return;
        try {
          const std::unique_lock turn = wait_if_large(files[k]);
          const std::string bytes = read_file(files[k]);
          const Picture picture = decode_image(bytes, Colour::kGrey, 1);
          collection.views[k].size = picture.full_size;
          collection.images[k].orientation = picture.orientation;
          collection.images[k].fingerprint = fingerprint(bytes);
          extents[k] = picture.extent;
        } catch (const InputError& error) {
          faults[k] = fmt::format("{} has no picture: {}", collection.images[k].name, error.what());
        }
      },
      "images");
  collection.share_ranges(extents);
  for (const std::string& fault : faults) {
    if (!fault.empty()) execution.warn(fault);
  }
}

void check_points_inside(const Path& folder, const Collection& collection) {
  std::vector<std::pair<int, cv::Point2f>> positions;
  for (int image = 0; image < std::ssize(collection.views); ++image) {
    for (const cv::Point2f& point : collection.views[image].points) positions.emplace_back(image, point);
  }
  collection.check_inside(folder.string(), positions);
}

Result read_result_with_images(OutputFolder& folder, const Path& images, const Execution& execution) {
  Result result = read_result(folder);
  if (images.empty()) return result;
  if (result.image_folder.empty()) {
    attach_images(images, result.input, execution);
    const auto turned =
        std::ranges::find_if(result.input.images, [](const Image& image) { return image.orientation != 1; });
    if (turned != result.input.images.end() && std::filesystem::exists(folder.path() / "keypoints.db")) {
      refuse(
          "{}: it has an EXIF rotation, which the database's positions ignore; give --images to `matchlift "
          "solve`",
          (images / turned->name).string());
    }
    check_points_inside(images, result.input);
  }
  result.image_folder = images;
  return result;
}

Picture read_picture(const Path& file, Colour colour, int long_side) {
  const std::unique_lock turn = wait_if_large(file);
  return decode_named(file, read_file(file), colour, long_side, std::nullopt);
}

std::vector<Path> image_files(const Result& result) {
  return std::filesystem::is_directory(result.image_folder) ? files_in(result.image_folder, result.input)
                                                            : std::vector<Path>(result.input.images.size());
}

ResultImages::ResultImages(const Result& result)
    : result_(result), files_(image_files(result)), masks_(masks_of(result)) {}

std::string ResultImages::spelling(int image) const {
  return has(image) ? files_[image].lexically_relative(result_.image_folder).string()
                    : result_.input.images[image].name;
}

void ResultImages::check(int image) const {
  if (!has(image)) return;
  const std::unique_lock turn = wait_if_large(files_[image]);
  bytes(image);
}

void ResultImages::check_all(const Execution& execution) const {
  execution.for_each(static_cast<int>(files_.size()), [&](int image) { check(image); });
}

std::string ResultImages::bytes(int image) const {
  const Image& known = result_.input.images.at(image);
  if (!has(image)) {
    refuse("{}: this image is needed, and it is not there; give the images' folder with --images{}",
           (result_.image_folder / known.name).string(),
           Path(known.name).parent_path().has_extension()
               ? ", which for a video or a stack is the result's frames/"
               : "");
  }
  if (const Path mask = known.mask_fingerprint ? present_mask(image) : Path();
      !mask.empty() && fingerprint(read_file(mask)) != known.mask_fingerprint)
    refuse_changed(mask);
  std::string bytes = read_file(files_[image]);
  if (!known.fingerprint.empty() && fingerprint(bytes) != known.fingerprint) refuse_changed(files_[image]);
  return bytes;
}

Picture ResultImages::read(int image, Colour colour, int long_side) const {
  const std::unique_lock turn = wait_if_large(file(image));
  Picture picture =
      decode_named(files_[image], bytes(image), colour, long_side, result_.input.images[image].range);
  if (const cv::Size size = result_.input.views[image].size; picture.full_size != size) {
    refuse("{}: it is {} x {} pixels, but {} x {} where it was matched", files_[image].string(),
           picture.full_size.width, picture.full_size.height, size.width, size.height);
  }
  return picture;
}

// A frame without its own has that of its video or stack.
Path ResultImages::present_mask(int image) const {
  if (!std::filesystem::exists(masks_)) return {};
  const Path name = spelling(image);
  const Path own = find_mask(masks_, name);
  const std::optional<std::string>& used = result_.input.images[image].mask_fingerprint;
  const bool may_inherit = used ? !used->empty() : name.parent_path().has_extension();
  return own.empty() && may_inherit ? find_mask(masks_, name.parent_path()) : own;
}

Path ResultImages::mask(int image) const {
  const Image& known = result_.input.images.at(image);
  Path found = present_mask(image);
  if (found.empty() && !known.mask_fingerprint.value_or("").empty()) {
    refuse("{}: the mask of {} is no longer there; put it back, or run matchlift again", masks_.string(),
           known.name);
  }
  return found;
}

}  // namespace matchlift
