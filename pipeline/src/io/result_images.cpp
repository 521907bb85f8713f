#include "matchlift/io/result_images.h"

#include <algorithm>

#include "matchlift/io/image_folder.h"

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

}  // namespace

void attach_images(const Path& folder, Collection& collection, const Execution& execution) {
  const std::vector<Path> files = files_in(folder, collection);
  if (std::ranges::all_of(files, &Path::empty)) {
    refuse("{}: none of the images is there; the first is called \"{}\"", folder.string(),
           collection.images.front().name);
  }
  std::vector<std::string> faults(files.size());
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
        } catch (const InputError& error) {
          faults[k] = fmt::format("{} has no picture: {}", collection.images[k].name, error.what());
        }
      },
      "images");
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
  Result result = read_result(folder, execution);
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
  const std::string bytes = read_file(file);
  try {
    return decode_image(bytes, colour, long_side);
  } catch (const InputError& error) {
    refuse("{}: {}", file.string(), error.what());
  }
}

std::vector<Path> image_files(const Result& result) {
  return std::filesystem::is_directory(result.image_folder) ? files_in(result.image_folder, result.input)
                                                            : std::vector<Path>(result.input.images.size());
}

}  // namespace matchlift
