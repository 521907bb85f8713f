#include "matchlift/io/image_folder.h"

#include <algorithm>
#include <set>

#include "matchlift/features/image.h"
#include "matchlift/io/output_folder.h"
#include "matchlift/io/text.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Content decides what is read. These only decide what is worth a warning when it cannot be.
const std::set<std::string> kImageExtensions = {
    ".jpg",  ".jpeg", ".png", ".tif",  ".tiff", ".webp", ".bmp", ".ppm", ".pgm", ".pnm",
    ".heic", ".heif", ".gif", ".avif", ".jxl",  ".jp2",  ".exr", ".cr2", ".cr3", ".crw",
    ".nef",  ".nrw",  ".arw", ".dng",  ".orf",  ".rw2",  ".raf", ".pef", ".srw", ".raw"};

bool is_clutter(const Path& path) {
  const std::string name = lower_case(path.filename().string());
  // A .thm file is a JPEG, but only the thumbnail of a video or a RAW file.
  return name.starts_with('.') || name == "__macosx" || name == "@eadir" || name == "lost+found" ||
         name.ends_with(".thm");
}

bool is_image(const Path& path) {
  std::error_code error;
  return kImageExtensions.contains(lower_case(path.extension().string())) ||
         (fs::is_regular_file(path, error) && looks_like_image(read_start(path, 32)));
}

// The user's own images may stand beside a result, so only what matchlift put there is passed over.
std::set<std::string> written_by_matchlift(const Path& folder) {
  std::set<std::string> names;
  for (const auto& file : OutputFolder::written_files(folder)) names.insert(file.first);
  std::error_code error;
  if (fs::exists(folder / OutputFolder::kStateFolder, error) ||
      (fs::exists(folder / "summary.json", error) && fs::exists(folder / "tracks.csv", error))) {  // a copy
    names.insert({"cache", "pair.png"});
  }
  return names;
}

}  // namespace

std::vector<ImageFile> find_images(const Path& folder, const std::vector<Path>& excluded) {
  std::vector<ImageFile> images;
  std::set<Path> visited;  // links can lead in a circle
  // Folders come before links to them, so that an image's name does not depend on the order of listing.
  for (std::set<std::pair<bool, Path>> waiting = {{false, folder}}; !waiting.empty();) {
    const Path current = waiting.extract(waiting.begin()).value().second;
    const auto add = [&](const Path& path) {
      images.push_back({as_utf8(path.lexically_relative(folder).string()), path});
      if (images.size() > kMaxImages)
        refuse("{}: the folder holds more than the limit of {} images", folder.string(), grouped(kMaxImages));
    };
    std::error_code error;
    const fs::directory_iterator entries(current, error);
    if (error && current == folder)
      refuse("{}: cannot read this folder of images: {}", folder.string(), error.message());
    if (error) add(current);
    if (error || !visited.insert(fs::canonical(current, error)).second) continue;
    // The folder that was asked for may be one that matchlift rendered.
    std::set<std::string> written = written_by_matchlift(current);
    if (current == folder) std::erase_if(written, [](const std::string& name) { return name != "pair.png"; });
    for (const fs::directory_entry& entry : entries) {
      const auto is_this = [&](const Path& other) { return fs::equivalent(entry, other, error); };
      if (is_clutter(entry) || written.contains(entry.path().filename()) ||
          std::ranges::any_of(excluded, is_this))
        continue;
      if (entry.is_directory(error)) {
        waiting.emplace(entry.is_symlink(error), entry);
      } else if (!entry.is_other(error) && is_image(entry)) {
        add(entry);
      }
    }
  }
  std::ranges::sort(images, natural_less, &ImageFile::name);
  if (const auto twin = std::ranges::adjacent_find(images, {}, &ImageFile::name); twin != images.end())
    refuse("{}: two files are called {}, in different encodings; rename one", folder.string(), twin->name);
  return images;
}

std::unique_lock<std::mutex> wait_if_large(const Path& file) {
  constexpr uintmax_t kLargeFileBytes = 100'000'000;
  static std::mutex large;
  std::error_code absent;
  return fs::file_size(file, absent) > kLargeFileBytes ? std::unique_lock(large)
                                                       : std::unique_lock<std::mutex>();
}

Path find_mask(const Path& masks, const std::string& image) {
  if (!fs::is_directory(masks)) return masks;
  for (const Path& stem : {masks / image, (masks / image).replace_extension()}) {
    for (const char* extension :
         {".png", "", ".PNG", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".pgm", ".webp"}) {
      if (Path mask = stem.string() + extension; fs::is_regular_file(mask)) return mask;
    }
  }
  return {};
}

}  // namespace matchlift
