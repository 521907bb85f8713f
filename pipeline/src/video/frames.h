// The frames of videos and the pages of stacks, as image files of their own. They are kept in the cache, or
// without one in a temporary folder that lasts as long as the process.
#pragma once

#include "io/image_folder.h"

namespace matchlift {

struct Frame {
  std::string name;         // of its file
  int number = 0;           // in its source, from 0
  double seconds = 0;       // NaN for a page
  std::string fingerprint;  // of its file

  void serialize(auto& archive) { archive(name, number, seconds, fingerprint); }
};

struct Frames {
  ImageFile source;
  Path folder;
  std::vector<Frame> frames;
  std::string stack_fingerprint = {};  // of the source, unless it is a video

  std::string name_of(const Frame& frame) const { return source.name + '/' + frame.name; }  // as an image
};

// Both warn of what they leave out, and throw InputError with the cause if the file gives nothing.
Frames frames_of_video(const ImageFile& video, const Path& cache, const Execution& execution);
Frames pages_of_stack(const ImageFile& stack, const Path& cache, const Execution& execution);

// A new, empty folder that is removed when the process ends.
Path temporary_folder();
bool is_temporary(const Path& folder);

}  // namespace matchlift
