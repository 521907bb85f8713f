#include "video/video.h"

#include <array>
#include <map>
#include <opencv2/imgproc.hpp>
#include <span>

#include "matchlift/io/text.h"
#include "video/child_process.h"

namespace matchlift {
namespace {

// FFmpeg is kept to this one file: its playlist formats would open others, or addresses.
ChildProcess start_ffmpeg(std::vector<std::string> before, const Path& file,
                          const std::vector<std::string>& after) {
  before.insert(before.end(), {"-v", "error", "-protocol_whitelist", "file", "-format_whitelist",
                               "mov,matroska,avi,mpegts", "-i", "file:" + file.string()});
  before.insert(before.end(), after.begin(), after.end());
  try {
    return ChildProcess(before);
  } catch (const std::system_error& error) {
    if (error.code() != std::errc::no_such_file_or_directory) throw;
    refuse("reading a video takes FFmpeg, and {} is not on the PATH; on Debian, `sudo apt install ffmpeg`",
           before.front());
  }
}

bool read_line(FILE* stream, std::string& line) {
  std::array<char, 1024> text{};
  if (std::fgets(text.data(), text.size(), stream) == nullptr) return false;
  line = text.data();
  if (line.ends_with('\n')) line.pop_back();
  return true;
}

// Without the "[mov,mp4 @ 0x55d0]" before it, which differs from run to run.
std::string first_complaint(const ChildProcess& program) {
  std::string line;
  read_line(program.errors(), line);
  while (line.starts_with('[') && line.find("] ") != std::string::npos) line.erase(0, line.find("] ") + 2);
  if (line.find("not on whitelist") != std::string::npos)
    return "it is not MP4, MOV, WebM, MKV, AVI or MPEG-TS";
  return as_utf8(line);
}

[[noreturn]] void refuse_video(const ChildProcess& program) {
  const std::string complaint = first_complaint(program);
  refuse("FFmpeg cannot read it: {}", complaint.empty() ? "it gives too few frames" : complaint);
}

// One binary PGM or PPM, as FFmpeg writes them. False at the end.
bool read_frame(FILE* stream, cv::Mat& frame) {
  int kind = 0;
  int width = 0;
  int height = 0;
  if (std::fscanf(stream, "P%d %d %d 255", &kind, &width, &height) != 3 || std::fgetc(stream) == EOF)
    return false;
  frame.create(height, width, kind == 5 ? CV_8UC1 : CV_8UC3);
  return std::fread(frame.data, frame.elemSize(), frame.total(), stream) == frame.total();
}

// Frames are neither dropped nor repeated, and their count does not start again if their size changes.
ChildProcess start_decoding(const Path& file, const std::string& filters, std::vector<std::string> output) {
  output.insert(output.end(),
                {"-map", "0:V:0", "-vf", filters, "-vsync", "passthrough", "-f", "image2pipe", "pipe:1"});
  // Decoders pad a frame before they compare it with their limit.
  return start_ffmpeg(
      {"ffmpeg", "-nostdin", "-reinit_filter", "0", "-max_pixels", std::to_string(2 * kMaxFramePixels)}, file,
      output);
}

// Whether the frame's number n is one of these, as a binary search, since FFmpeg limits an expression's
// depth.
std::string is_one_of(std::span<const int> frames) {
  if (frames.size() == 1) return fmt::format("eq(n,{})", frames.front());
  const size_t half = frames.size() / 2;
  return fmt::format("if(lt(n,{}),{},{})", frames[half], is_one_of(frames.first(half)),
                     is_one_of(frames.subspan(half)));
}

}  // namespace

Video::Video(Path file) : file_(std::move(file)) {
  ChildProcess probe =
      start_ffmpeg({"ffprobe"}, file_,
                   {"-select_streams", "V:0", "-of", "default=noprint_wrappers=1", "-show_entries",
                    "program_version=version:stream=width,height,avg_frame_rate,nb_frames:format=duration"});
  std::map<std::string, std::string> facts;
  for (std::string line; read_line(probe.output(), line);)
    facts[line.substr(0, line.find('='))] = line.substr(line.find('=') + 1);
  if (!probe.wait()) refuse_video(probe);
  if (!facts.contains("width")) refuse("it has no video stream");
  ffmpeg_version_ = facts["version"];

  const auto number = [](const std::string& text) { return parse_number(text).value_or(0); };
  if (number(facts["width"]) * number(facts["height"]) > kMaxFramePixels) {
    refuse("its frames have {} x {} pixels; the limit is {} megapixels", facts["width"], facts["height"],
           kMaxFramePixels / 1'000'000);
  }
  double frames = number(facts["nb_frames"]);
  const std::string& rate = facts["avg_frame_rate"];  // such as 30000/1001
  if (const double divisor = number(rate.substr(rate.find('/') + 1)); frames <= 0 && divisor > 0)
    frames = number(facts["duration"]) * number(rate.substr(0, rate.find('/'))) / divisor;
  if (frames > kMaxVideoFrames)
    refuse("it has about {:.0f} frames; the limit is {}", frames, grouped(kMaxVideoFrames));
  expected_frames_ = frames > 0 ? static_cast<int>(frames) : 0;
}

Video::Scan Video::scan(int long_side, const TakeFrame& take) const {
  // The metadata filter prints the time of each frame that has any; AVTB is microseconds.
  ChildProcess decoder = start_decoding(
      file_,
      fmt::format("scale={0}:{0}:force_original_aspect_ratio=decrease:flags=area,format=gray,settb=AVTB,"
                  "metadata=add:key=seen:value=1,metadata=print:key=seen:file='pipe\\:3'",
                  long_side),
      {"-c:v", "pgm"});
  size_t count = 0;
  for (cv::Mat frame; read_frame(decoder.output(), frame); take(frame)) {
    if (++count > kMaxVideoFrames)
      refuse("it has more than the limit of {} frames", grouped(kMaxVideoFrames));
  }
  const bool succeeded = decoder.wait();
  Scan scan{.damage = first_complaint(decoder)};
  for (std::string line; read_line(decoder.side_output(), line);) {
    if (!line.starts_with("frame:")) continue;
    const size_t start = line.find("pts:") + 4;
    scan.seconds.push_back(parse_number(line.substr(start, line.find(' ', start) - start)).value_or(NAN) /
                           1e6);
  }
  if (!succeeded || count == 0 || scan.seconds.size() < count) refuse_video(decoder);
  return scan;
}

void Video::extract(const std::vector<int>& frames, const TakeFrame& take) const {
  if (frames.empty()) return;
  ChildProcess decoder = start_decoding(
      file_,
      fmt::format(
          "yadif=deint=interlaced,select='{}',scale='iw*clip(sar,1,3)':'ih/clip(sar,1/3,1)',format=rgb24",
          is_one_of(frames)),
      {"-c:v", "ppm", "-frames:v", std::to_string(frames.size())});
  size_t count = 0;
  for (cv::Mat frame; count < frames.size() && read_frame(decoder.output(), frame); ++count) {
    cv::cvtColor(frame, frame, cv::COLOR_RGB2BGR);
    take(frame);
  }
  decoder.wait();
  if (count < frames.size()) refuse_video(decoder);
}

}  // namespace matchlift
