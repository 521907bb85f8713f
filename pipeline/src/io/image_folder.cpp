#include "io/image_folder.h"

#include <algorithm>
#include <set>

#include "io/output_folder.h"
#include "io/text.h"
#include "matchlift/features/image.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Content decides what is read. These only decide what is worth a warning when it cannot be.
const std::set<std::string> kImageExtensions = {
    ".jpg",  ".jpeg", ".png", ".tif",  ".tiff", ".webp", ".bmp", ".ppm", ".pgm", ".pnm",
    ".heic", ".heif", ".gif", ".avif", ".jxl",  ".jp2",  ".exr", ".cr2", ".cr3", ".crw",
    ".nef",  ".nrw",  ".arw", ".dng",  ".orf",  ".rw2",  ".raf", ".pef", ".srw", ".raw"};
const std::set<std::string> kVideoExtensions = {".mp4",  ".m4v", ".mov", ".webm", ".mkv", ".avi", ".mts",
                                                ".m2ts", ".3gp", ".mpg", ".mpeg", ".wmv", ".flv"};

bool is_clutter(const Path& path) {
  const std::string name = lower_case(path.filename().string());
  // A .thm file is a JPEG, but only the thumbnail of a video or a RAW file.
  return name.starts_with('.') || name == "__macosx" || name == "@eadir" || name == "lost+found" ||
         name.ends_with(".thm");
}

// The user's own images may stand beside a result, so only what matchlift put there is passed over.
std::set<std::string> written_by_matchlift(const Path& folder) {
  std::set<std::string> names;
  for (const auto& file : OutputFolder::written_files(folder)) names.insert(*Path(file.first).begin());
  std::error_code error;
  if (fs::exists(folder / OutputFolder::kStateFolder, error) ||
      (fs::exists(folder / "summary.json", error) && fs::exists(folder / "tracks.csv", error))) {  // a copy
    names.insert({"cache", "pair.png"});
    if (fs::exists(folder / kFramesTable, error)) names.emplace(kFramesFolder);
  }
  return names;
}

std::string name_within(const Path& root, const Path& path) {
  return as_utf8(path.lexically_relative(root).string());
}

void add_file(const Path& path, FileKind kind, const Path& root, FolderContents& contents) {
  if (kind == FileKind::kOther) {
    contents.passed_over["what is neither an image nor a video"].push_back(name_within(root, path));
    return;
  }
  (kind == FileKind::kImage ? contents.images : contents.videos).push_back({name_within(root, path), path});
  if (contents.images.size() + contents.videos.size() > kMaxImages)
    refuse("{}: the folder holds more than the limit of {} images", root.string(), grouped(kMaxImages));
}

void add_folder(const Path& folder, const Path& root, const std::vector<Path>& excluded,
                FolderContents& contents) {
  std::set<Path> visited;  // links can lead in a circle
  // Folders come before links to them, so that an image's name does not depend on the order of listing.
  for (std::set<std::pair<bool, Path>> waiting = {{false, folder}}; !waiting.empty();) {
    const Path current = waiting.extract(waiting.begin()).value().second;
    std::error_code error;
    const fs::directory_iterator entries(current, error);
    if (error && current == folder)
      refuse("{}: cannot read this folder of images: {}", folder.string(), error.message());
    if (error) add_file(current, FileKind::kImage, root, contents);
    if (error || !visited.insert(fs::canonical(current, error)).second) continue;
    // The folder that was asked for may be one that matchlift rendered.
    std::set<std::string> written = written_by_matchlift(current);
    if (current == folder) std::erase_if(written, [](const std::string& name) { return name != "pair.png"; });
    for (const fs::directory_entry& entry : entries) {
      const auto is_this = [&](const Path& other) { return fs::equivalent(entry, other, error); };
      if (written.contains(entry.path().filename()) ||
          entry.path().filename() == OutputFolder::kStateFolder || std::ranges::any_of(excluded, is_this))
        continue;
      if (is_clutter(entry)) {
        contents.passed_over["hidden and system files"].push_back(name_within(root, entry));
      } else if (entry.is_directory(error)) {
        waiting.emplace(entry.is_symlink(error), entry);
      } else {
        add_file(entry, contents.kind_of(entry), root, contents);
      }
    }
  }
}

}  // namespace

FileKind FolderContents::kind_of(const Path& path) {
  std::error_code error;
  if (fs::is_other(path, error)) return FileKind::kOther;  // reading a pipe would use it up
  const std::string extension = lower_case(path.extension().string());
  if (looks_like_image(read_start(path, kSniffedBytes))) return FileKind::kImage;
  if (kVideoExtensions.contains(extension)) return FileKind::kVideo;
  // Asking takes a tenth of a second, and each image may have a file of notes beside it.
  if (is_video && !no_videos.contains(extension)) {
    if (is_video(path)) return FileKind::kVideo;
    if (!extension.empty()) no_videos.insert(extension);
  }
  return kImageExtensions.contains(extension) ? FileKind::kImage : FileKind::kOther;
}

void FolderContents::add(const Path& path, const Path& root, const std::vector<Path>& excluded) {
  std::error_code error;
  path == root || fs::is_directory(path, error) ? add_folder(path, root, excluded, *this)
                                                : add_file(path, kind_of(path), root, *this);
}

void FolderContents::put_in_order(const Path& root) {
  for (std::vector<ImageFile>* files : {&images, &videos}) {
    std::ranges::sort(*files, natural_less, &ImageFile::name);
    std::vector<ImageFile> distinct;
    for (ImageFile& file : *files) {
      if (distinct.empty() || distinct.back().name != file.name) {
        distinct.push_back(std::move(file));
      } else if (distinct.back().path == file.path) {
        passed_over["repeats of a file that is named more than once"].push_back(file.name);
      } else {
        refuse("{}: two files are called {}, in different encodings; rename one", root.string(), file.name);
      }
    }
    *files = std::move(distinct);
  }
  std::set<Path> stems;
  for (const ImageFile& image : images) stems.insert(Path(image.name).replace_extension());
  std::erase_if(videos, [&](const ImageFile& video) {
    const bool is_live =
        lower_case(video.name).ends_with(".mov") && stems.contains(Path(video.name).replace_extension());
    if (is_live) passed_over["the videos of Live Photos"].push_back(video.name);
    return is_live;
  });
}

std::vector<ImageFile> find_images(const Path& folder, const std::vector<Path>& excluded) {
  FolderContents contents;
  add_folder(folder, folder, excluded, contents);
  contents.put_in_order(folder);
  return contents.images;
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
