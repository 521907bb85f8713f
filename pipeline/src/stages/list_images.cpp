// From sources to image files: videos and stacks are taken apart.
#include <algorithm>

#include "io/mapped_file.h"
#include "matchlift/features/pages.h"
#include "stages/stage.h"
#include "video/result_frames.h"

namespace matchlift {
namespace {

// Only the directories of the file are read. Its reader reports whatever is wrong with it.
ImageContents contents_of_tiff(const Path& file) {
  if (!looks_like_tiff(read_start(file, kSniffedBytes))) return {};
  try {
    return image_contents(MappedFile(file).bytes());
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

std::string cause_without_path(const InputError& error, const Path& file) {
  const std::string cause = error.what();
  const std::string prefix = file.string() + ": ";
  return cause.substr(cause.starts_with(prefix) ? prefix.size() : 0);
}

void leave_out(const std::string& name, const std::string& cause, const Execution& execution,
               RunRecord& record) {
  execution.warn(fmt::format("{} is left out: {}", name, cause));
  record.skipped.push_back({name, without_folders(cause)});
}

ImageList list_images(const Sources& sources, const Path& cache, const Execution& execution,
                      RunRecord& record) {
  const FolderContents& contents = sources.contents;
  ImageList list{.folder = sources.root};
  std::vector<Frames> sequences;
  const auto take_apart = [&](const ImageFile& file, const auto& into_frames) {
    try {
      sequences.push_back(into_frames(file, cache, execution));
    } catch (const InputError& error) {
      const std::string cause = cause_without_path(error, file.path);
      if (contents.images.size() + contents.videos.size() == 1) refuse("{}: {}", file.path.string(), cause);
      leave_out(file.name, cause, execution, record);
    }
  };
  const auto check_count = [&](size_t count) {
    for (const Frames& sequence : sequences) count += sequence.frames.size();
    if (count > kMaxImages) {
      refuse("{}: with frames and pages, there are more than the limit of {} images", sources.root.string(),
             grouped(kMaxImages));
    }
  };
  std::vector<ImageFile> stills;
  for (const ImageFile& file : contents.images) {
    const ImageContents inside = contents_of_tiff(file.path);
    if (inside.pages == 1) {
      stills.push_back(file);
      continue;
    }
    check_count(stills.size() + inside.pages);
    if (!inside.unused.empty()) list.unused[inside.unused].push_back(file.name);
    take_apart(file, pages_of_stack);
  }
  for (const ImageFile& file : contents.videos) {
    take_apart(file, frames_of_video);
    check_count(stills.size());
  }

  for (const ImageFile& still : stills)
    list.images.push_back({still, still.path.lexically_relative(sources.root)});
  for (const Frames& sequence : sequences) {
    const Path source = sequence.source.path.lexically_relative(sources.root);
    for (const Frame& frame : sequence.frames)
      list.images.push_back(
          {{sequence.name_of(frame), sequence.folder / frame.name}, source / frame.name, true});
  }
  std::ranges::sort(list.images, natural_less, [](const ListedImage& image) { return image.file.name; });
  if (!sequences.empty()) list.folder = gather_images(stills, sequences);
  return list;
}

}  // namespace matchlift
