#include "video/frames.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "io/cache.h"
#include "io/output_folder.h"
#include "matchlift/features/encode.h"
#include "matchlift/features/pages.h"
#include "video/frame_choice.h"
#include "video/video.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

constexpr int kFrameQuality = 95;

struct TemporaryFolders {
  std::mutex mutex;
  std::vector<Path> paths;
  pid_t owner = getpid();  // a forked child leaves them

  ~TemporaryFolders() {
    std::error_code ignored;
    for (const Path& path : paths) {
      if (getpid() == owner) fs::remove_all(path, ignored);
    }
  }
};

TemporaryFolders& temporary_folders() {
  static TemporaryFolders folders;
  return folders;
}

struct Extraction {
  std::vector<Frame> frames;
  std::vector<std::string> warnings;  // each goes on from the source's name

  void serialize(auto& archive) { archive(frames, warnings); }
};

Frame write_frame(const Path& folder, int number, const char* extension, double seconds,
                  const std::string& bytes) {
  Frame frame{fmt::format("{:06}.{}", number, extension), number, seconds, fingerprint(bytes)};
  write_file_atomically(folder / frame.name, bytes);
  return frame;
}

// Calls extract(folder), unless the cache has all that it would write there.
Frames extract_once(const ImageFile& source, const std::string& contents, const Path& cache,
                    const Execution& execution, const std::function<Extraction(const Path&)>& extract) {
  const std::string key = fingerprint(fmt::format("{} {} {}", source_hash(), decoder_versions(), contents));
  Path folder = fs::absolute(cache / "frames" / key);
  std::error_code error;
  if (!cache.empty()) fs::create_directories(folder, error);
  if (cache.empty() || error || access(folder.c_str(), W_OK) != 0) folder = temporary_folder();

  Extraction found = Cache(cache, execution).get("frame-lists", key, [&] { return extract(folder); });
  const auto is_intact = [&](const Frame& frame) {
    return fs::is_regular_file(folder / frame.name) &&
           fingerprint(read_file(folder / frame.name)) == frame.fingerprint;
  };
  if (!std::ranges::all_of(found.frames, is_intact)) found = extract(folder);
  for (const std::string& warning : found.warnings) execution.warn(source.name + warning);
  return {source, folder, std::move(found.frames)};
}

Extraction extract_video(const Video& video, const Path& folder, const Execution& execution) {
  constexpr double kWideStep = 0.25;  // of the long side; from here on, few points are seen in three frames
  MotionMeter meter;
  std::vector<FrameMeasure> measures;
  const int expected = video.expected_frames();
  const FfmpegLog scan = video.scan(MotionMeter::kLongSide, [&](const cv::Mat& frame) {
    execution.report("video", std::min(static_cast<int>(measures.size()), expected - 1), expected);
    measures.push_back(meter.measure(frame));
  });
  execution.report("video", expected, expected);

  // The deinterlacer is a frame behind, and loses that one where FFmpeg starts counting again.
  for (size_t k = 1; k < measures.size(); ++k) {
    if (scan.frames[k].count == 0) measures[k - 1].sharpness = 0;
  }
  const FrameChoice choice = choose_frames(measures);
  if (choice.frames.empty()) refuse("its frames are blank");
  Extraction found;
  const int total = static_cast<int>(choice.frames.size());
  video.extract(scan, choice.frames, [&](int number, const cv::Mat& frame) {
    found.frames.push_back(write_frame(folder, number, "jpg", scan.frames[number].microseconds / 1e6,
                                       encode_jpeg(frame, kFrameQuality)));
    execution.report("frames", static_cast<int>(found.frames.size()), total);
  });
  std::ranges::sort(found.frames, {}, &Frame::number);
  if (!scan.damage.empty())
    found.warnings.push_back(
        fmt::format(" is damaged, and {} of its frames could be read: {}", measures.size(), scan.damage));
  if (video.streams() > 1) {
    found.warnings.push_back(fmt::format(
        " has {} video streams, and only the first is read; `ffmpeg -i VIDEO -map 0:V:1 -c copy second.mkv` "
        "makes a source of the second",
        video.streams()));
  }
  if (total == 1) found.warnings.emplace_back(" gives one frame, since nothing in it moves");
  if (choice.step > kWideStep) {
    found.warnings.push_back(
        fmt::format(" moves too far for the limit of {} frames from a video, and they may overlap too "
                    "little; cut it into parts",
                    kMaxChosenFrames));
  }
  return found;
}

Extraction extract_pages(std::string_view bytes, const Path& folder, const Execution& execution) {
  const int pages = image_contents(bytes).pages;
  std::vector<Frame> frames(pages);
  std::vector<std::string> faults = pages_as_png(bytes, execution, [&](int page, const std::string& png) {
    frames[page] = write_frame(folder, page, "png", NAN, png);
  });
  for (int page = 0; page < pages; ++page) {
    if (!faults[page].empty())
      faults[page] = fmt::format(": page {} of {} is left out: {}", page + 1, pages, faults[page]);
  }
  std::erase_if(frames, [](const Frame& frame) { return frame.name.empty(); });
  std::erase(faults, "");
  return {frames, faults};
}

}  // namespace

Frames frames_of_video(const ImageFile& video, const Path& cache, const Execution& execution) {
  const Video opened(video.path);
  return extract_once(video, checksum_of_file(video.path) + opened.ffmpeg_version(), cache, execution,
                      [&](const Path& folder) { return extract_video(opened, folder, execution); });
}

Frames pages_of_stack(const ImageFile& stack, const Path& cache, const Execution& execution) {
  const std::string bytes = read_file(stack.path);
  const std::string key = fingerprint(bytes);
  Frames pages = extract_once(stack, key, cache, execution,
                              [&](const Path& folder) { return extract_pages(bytes, folder, execution); });
  pages.stack_fingerprint = key;
  return pages;
}

Path temporary_folder() {
  std::string name = fs::absolute(fs::temp_directory_path()) / "matchlift-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot make " + name);
  const std::lock_guard lock(temporary_folders().mutex);
  return temporary_folders().paths.emplace_back(name);
}

bool is_temporary(const Path& folder) {
  const std::lock_guard lock(temporary_folders().mutex);
  return std::ranges::count(temporary_folders().paths, folder) > 0;
}

}  // namespace matchlift
