// The COLMAP model of --cameras. The first byte chooses text or binary, and "\n%%\n" parts the two files.
#include "io/given_model.h"
#include "video/frames.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  static const std::array kFolders = {temporary_folder(), temporary_folder()};
  if (size == 0) return 0;
  const bool is_binary = data[0] % 2 == 1;
  const Path& folder = kFolders.at(is_binary ? 1 : 0);
  const std::string_view files(reinterpret_cast<const char*>(data) + 1, size - 1);
  const size_t split = std::min(files.find("\n%%\n"), files.size());
  write_file(folder / (is_binary ? "cameras.bin" : "cameras.txt"), files.substr(0, split));
  write_file(folder / (is_binary ? "images.bin" : "images.txt"),
             files.substr(std::min(split + 4, files.size())));
  try {
    Collection collection{{{"a.jpg", {}, 6}, {"b.jpg"}}, {{.size = {30, 40}}, {}}};
    given_cameras(read_given_model(folder, "", {}), collection, {});
  } catch (const InputError&) {  // the right answer to most inputs
    return 0;
  }
  return 0;
}
