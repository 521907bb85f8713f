// A video file, read by FFmpeg's programs, so that their hundreds of libraries stay out of this process.
// Frames come as a player shows them: rotated, with square pixels, and tone-mapped if they are HDR.
#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "io/files.h"
#include "video/child_process.h"
#include "video/ffmpeg_output.h"

namespace matchlift {

bool is_video(const Path& file);  // by FFmpeg; false if that is not installed

void require_ffmpeg_to_write();

// From 0.jpg, 1.jpg and so on in the folder, of one even size, at `rate` a second.
void write_mp4(const Path& folder, int rate, const Path& file);

// All throw InputError with the cause, but not the file's name.
class Video {
 public:
  explicit Video(Path file);  // checks the limits that its header lets it

  int expected_frames() const { return static_cast<int>(facts_.frames); }  // 0 if the header does not tell
  int streams() const { return facts_.streams; }                           // of video; the first is read
  const std::string& ffmpeg_version() const { return facts_.ffmpeg_version; }

  // Every frame, in grey and scaled to `long_side`.
  FfmpegLog scan(int long_side, const std::function<void(const cv::Mat&)>& take) const;

  // The frames with these ascending numbers, in BGR and at full size. They may come in another order.
  void extract(const FfmpegLog& scan, const std::vector<int>& numbers,
               const std::function<void(int number, const cv::Mat&)>& take) const;

 private:
  bool is_before_5_1() const;
  ChildProcess decode(const std::string& filters, std::vector<std::string> output) const;

  Path file_;
  VideoFacts facts_;
};

}  // namespace matchlift
