#pragma once

#include <map>
#include <mutex>
#include <set>
#include <vector>

#include "io/files.h"

namespace matchlift {

inline constexpr size_t kMaxImages = 10'000;
inline constexpr size_t kSniffedBytes = 1200;

// Within a result.
inline constexpr std::string_view kFramesFolder = "frames";
inline constexpr std::string_view kFramesTable = "frames.csv";

struct ImageFile {
  std::string name;  // the path within the folder, in UTF-8
  Path path;
};

using PassedOver = std::map<std::string, std::vector<std::string>>;  // the names of files, by reason

enum class FileKind { kImage, kVideo, kOther };

struct FolderContents {
  bool (*is_video)(const Path&) =
      nullptr;                           // is asked of a file that is no image, and is not named as a video
  std::set<std::string> no_videos = {};  // the extensions of those that were none
  std::vector<ImageFile> images = {};
  std::vector<ImageFile> videos = {};
  PassedOver passed_over = {};

  FileKind kind_of(const Path& path);  // by its content, or failing that by its extension

  // Adds a file, or all that is under a folder but for hidden files and folders, matchlift's output and
  // everything in `excluded`. A subfolder that cannot be listed counts as an image, for its reader to report.
  void add(const Path& path, const Path& root, const std::vector<Path>& excluded);

  // Into natural order of name, without repeats and without the videos of Live Photos.
  void put_in_order(const Path& root);
};

std::vector<ImageFile> find_images(const Path& folder, const std::vector<Path>& excluded = {});

// Uncompressed photographs run to hundreds of megabytes, and are held in memory one at a time.
// Keep the lock for as long as the file's bytes.
std::unique_lock<std::mutex> wait_if_large(const Path& file);

// The mask of an image. `masks` is one file for all, or a folder with NAME.png or STEM.png for an image
// called NAME; any image format will do. Empty if there is none.
Path find_mask(const Path& masks, const std::string& image);

}  // namespace matchlift
