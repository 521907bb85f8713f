#include "video/result_frames.h"

#include <algorithm>
#include <set>

#include "io/csv_writer.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

constexpr const char* kTimesTable = ".times";  // hidden, so that no image can have its name

bool lies_in(const Path& file, const Path& folder) {
  std::error_code error;
  const Path within =
      fs::weakly_canonical(file, error).lexically_relative(fs::weakly_canonical(folder, error));
  return !within.empty() && *within.begin() != "..";
}

}  // namespace

Path gather_images(const std::vector<ImageFile>& stills, const std::vector<Frames>& sequences) {
  Path folder = temporary_folder();
  const auto link = [&](const std::string& name, const Path& target) {
    fs::create_directories((folder / name).parent_path());
    fs::create_symlink(fs::absolute(target), folder / name);
  };
  for (const ImageFile& still : stills) link(still.name, still.path);
  CsvWriter times("image,source,frame,seconds");
  for (const Frames& sequence : sequences) {
    link(sequence.source.name, sequence.folder);
    if (!sequence.stack_fingerprint.empty())
      link(Path(kStackLinks) / sequence.source.name / sequence.stack_fingerprint, sequence.source.path);
    for (const Frame& frame : sequence.frames)
      times.row(sequence.name_of(frame), sequence.source.name, frame.number, frame.seconds);
  }
  write_file(folder / kTimesTable, times.text());
  return folder;
}

bool holds_frames(const Path& image_folder) {
  std::error_code absent;
  return fs::exists(image_folder / kTimesTable, absent) ||
         fs::exists(image_folder / ".." / kFramesTable, absent);
}

Path stage_frames(const Result& result, OutputFolder& folder) {
  const Path& images = result.image_folder;
  const Path frames = folder.path() / kFramesFolder;
  std::set<std::string> staged;
  if (is_temporary(images)) {
    for (const Image& image : result.input.images) {
      const Path file = images / image.name;
      const std::string& name = *staged.insert(Path(kFramesFolder) / image.name).first;
      fs::is_symlink(file) ? folder.stage_link(name, fs::read_symlink(file))
                           : folder.stage(name, read_file(file));
    }
    std::error_code no_stacks;
    for (const fs::directory_entry& entry :
         fs::recursive_directory_iterator(images / kStackLinks, no_stacks)) {
      if (entry.is_symlink() && entry.exists())
        folder.stage_link(*staged.insert(kFramesFolder / entry.path().lexically_relative(images)).first,
                          fs::read_symlink(entry));
    }
    if (fs::exists(images / kTimesTable))  // images that came as arrays have no times
      folder.stage(*staged.emplace(kFramesTable).first, read_file(images / kTimesTable));
  }
  // An earlier result's frames may be this one's input.
  const bool in_use =
      !images.empty() && fs::is_directory(frames) &&
      (lies_in(images, frames) || std::ranges::any_of(result.input.images, [&](const Image& image) {
         return lies_in(images / image.name, frames);
       }));
  for (const auto& [name, checksum] : OutputFolder::written_files(folder.path())) {
    const bool is_frame = name == kFramesTable || *Path(name).begin() == kFramesFolder;
    if (is_frame && !in_use && !staged.contains(name)) folder.stage_removal(name);
  }
  return is_temporary(images) ? frames : images;
}

}  // namespace matchlift
