#pragma once

#include <mutex>
#include <vector>

#include "matchlift/io/files.h"

namespace matchlift {

inline constexpr size_t kMaxImages = 10'000;

struct ImageFile {
  std::string name;  // the path within the folder, in UTF-8
  Path path;
};

// The files under a folder that hold an image or are named like one, in natural order of name. Hidden files
// and folders, sidecars, matchlift's output and everything in `excluded` are passed over. A subfolder that
// cannot be listed is returned as a file, for its reader to report.
std::vector<ImageFile> find_images(const Path& folder, const std::vector<Path>& excluded = {});

// Uncompressed photographs run to hundreds of megabytes, and are held in memory one at a time.
// Keep the lock for as long as the file's bytes.
std::unique_lock<std::mutex> wait_if_large(const Path& file);

// The mask of an image. `masks` is one file for all, or a folder with NAME.png or STEM.png for an image
// called NAME; any image format will do. Empty if there is none.
Path find_mask(const Path& masks, const std::string& image);

}  // namespace matchlift
