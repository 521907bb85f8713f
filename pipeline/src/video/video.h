// A video file, read by FFmpeg's programs, so that their hundreds of libraries stay out of this process.
// Frames come as a player shows them: rotated, and with square pixels.
#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>
#include <vector>

#include "matchlift/io/files.h"

namespace matchlift {

inline constexpr int64_t kMaxFramePixels = 40'000'000;
inline constexpr int kMaxVideoFrames = 1'000'000;

// All throw InputError with the cause, but not the file's name.
class Video {
 public:
  explicit Video(Path file);  // checks the limits that its header lets it

  int expected_frames() const { return expected_frames_; }  // 0 if the header does not tell
  const std::string& ffmpeg_version() const { return ffmpeg_version_; }

  struct Scan {
    std::vector<double> seconds;  // of each frame, from the video's start
    std::string damage;           // FFmpeg's first complaint, if it had one
  };
  using TakeFrame = std::function<void(const cv::Mat&)>;

  // Every frame, in grey and scaled to `long_side`.
  Scan scan(int long_side, const TakeFrame& take) const;

  // The frames with these ascending numbers, in BGR and at full size.
  void extract(const std::vector<int>& frames, const TakeFrame& take) const;

 private:
  Path file_;
  int expected_frames_ = 0;
  std::string ffmpeg_version_;
};

}  // namespace matchlift
