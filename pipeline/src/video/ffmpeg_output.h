// What ffprobe and ffmpeg print: facts, frames and a log.
#pragma once

#include <cstdio>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

#include "image/tone_map.h"

namespace matchlift {

inline constexpr int64_t kMaxFramePixels = 40'000'000;
inline constexpr int kMaxVideoFrames = 1'000'000;

// Of a video's first stream, and of the FFmpeg that read it.
struct VideoFacts {
  int streams = 0;  // of video
  cv::Size2d size;
  double frames = 0;  // 0 if the header does not tell
  std::string codec;
  std::string matrix;  // from YUV to RGB, by FFmpeg's name for it
  std::optional<Hdr> hdr;
  std::string ffmpeg_version;
  // A build from Git has no release number, but its libraries have theirs.
  std::pair<double, double> libavfilter_version;
};

// From `ffprobe -of default=noprint_wrappers=1 -show_entries` with these entries.
inline constexpr const char* kProbedEntries =
    "program_version=version:library_version=name,major,minor:format=duration:"
    "stream=index,codec_name,width,height,avg_frame_rate,nb_frames,color_space,color_transfer";
VideoFacts read_video_facts(FILE* stream);

// The next binary PGM or PPM. False at the end, or where something else comes.
bool read_frame(FILE* stream, cv::Mat& frame);

// FFmpeg counts from 0 again where a stream changes its size or format, and times may repeat. The two
// together name a frame.
struct LoggedFrame {
  int count = 0;
  double microseconds = 0;  // from the video's start; NaN if it has no time
  cv::Size size;            // with square pixels
};

struct FfmpegLog {
  std::vector<LoggedFrame> frames;  // that the showinfo filter saw
  std::string damage;               // FFmpeg's first complaint, if it had one
};

// From the standard error of a run with `-v level+...`.
FfmpegLog read_ffmpeg_log(FILE* stream);

}  // namespace matchlift
