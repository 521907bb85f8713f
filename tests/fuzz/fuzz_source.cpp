// A file as the one source of a run: a list, or a video, whose frames go through the choice.
#include <cstdlib>

#include "stages/sources.h"
#include "video/frames.h"
#include "video/video.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  static const Path folder = [] {
    Path made = temporary_folder();
    std::filesystem::create_directory(made / "d");
    for (const char* name : {"a.png", "d/b.png"}) write_file(made / name, "");
    return made;
  }();
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  const Path file = folder / "source";
  write_file(file, bytes);
  try {
    if (is_video(file)) {
      if (frames_of_video({"source", file}, folder / ".cache", {}).frames.empty()) std::abort();
    } else if (bytes.find_first_of("/\\") == std::string_view::npos &&
               bytes.find("..") == std::string_view::npos &&
               bytes.find(std::string_view(".\0.", 3)) == std::string_view::npos) {
      // Other lists could lead out of the folder, and have the whole disk searched.
      find_sources({file}, {}, "", {});
    }
  } catch (const InputError&) {  // the right answer to most inputs
  }
  std::filesystem::remove_all(folder / ".cache");
  return 0;
}
