// A video file, read by FFmpeg's programs, so that their hundreds of libraries stay out of this process.
// Frames come as a player shows them: rotated, with square pixels, and tone-mapped if they are HDR.
#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <vector>

#include "matchlift/io/files.h"
#include "video/child_process.h"
#include "video/tone_map.h"

namespace matchlift {

inline constexpr int64_t kMaxFramePixels = 40'000'000;
inline constexpr int kMaxVideoFrames = 1'000'000;

// All throw InputError with the cause, but not the file's name.
class Video {
 public:
  explicit Video(Path file);  // checks the limits that its header lets it

  int expected_frames() const { return expected_frames_; }  // 0 if the header does not tell
  const std::string& ffmpeg_version() const { return ffmpeg_version_; }

  // FFmpeg counts from 0 again where a stream changes its size or format, and times may repeat. The two
  // together name a frame.
  struct Frame {
    int count = 0;
    double microseconds = 0;  // from the video's start; NaN if it has no time
    cv::Size size;
  };
  struct Scan {
    std::vector<Frame> frames;
    std::string damage;  // FFmpeg's first complaint, if it had one
  };

  // Every frame, in grey and scaled to `long_side`.
  Scan scan(int long_side, const std::function<void(const cv::Mat&)>& take) const;

  // The frames with these ascending numbers, in BGR and at full size. They may come in another order.
  void extract(const Scan& scan, const std::vector<int>& numbers,
               const std::function<void(int number, const cv::Mat&)>& take) const;

 private:
  ChildProcess decode(const std::string& filters, std::vector<std::string> output) const;

  Path file_;
  int expected_frames_ = 0;
  std::string ffmpeg_version_;
  bool is_before_5_1_ = false;
  std::string matrix_;  // from YUV to RGB, by FFmpeg's name for it
  std::optional<HdrTransfer> hdr_;
  std::vector<std::string> input_options_;
};

}  // namespace matchlift
