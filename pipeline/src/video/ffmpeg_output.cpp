#include "video/ffmpeg_output.h"

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "io/text.h"

namespace matchlift {
namespace {

constexpr double kMostStretch = 3;  // of a pixel's one side over its other

bool read_line(FILE* stream, std::string& line) {
  std::array<char, 1024> text{};
  if (std::fgets(text.data(), text.size(), stream) == nullptr) return false;
  line = text.data();
  if (line.ends_with('\n')) line.pop_back();
  return true;
}

// The number after `key` in a line of the showinfo filter, or the two of "640x480" or "4/3".
cv::Point2d shown(std::string_view line, std::string_view key) {
  const size_t at = line.find(key);
  if (at == std::string_view::npos) return {NAN, NAN};
  line.remove_prefix(std::min(line.size(), line.find_first_not_of(' ', at + key.size())));
  line = line.substr(0, line.find(' '));
  const size_t split = line.find_first_of("x/");
  return {parse_number(line.substr(0, split)).value_or(NAN),
          parse_number(line.substr(split + 1)).value_or(NAN)};
}

std::optional<LoggedFrame> frame_of(std::string_view line) {
  const cv::Point2d size = shown(line, " s:");
  const double count = shown(line, " n:").x;
  if (!line.starts_with("[Parsed_showinfo") || !(count >= 0 && count <= kMaxVideoFrames) ||
      !(std::min(size.x, size.y) >= 1 && size.x * size.y <= 2 * kMaxFramePixels))
    return std::nullopt;
  const cv::Point2d pixel = shown(line, " sar:");
  const double aspect =
      pixel.x > 0 && pixel.y > 0 ? std::clamp(pixel.x / pixel.y, 1 / kMostStretch, kMostStretch) : 1;
  return LoggedFrame{
      static_cast<int>(count), shown(line, " pts:").x,
      cv::Size(cvRound(size.x * std::max(1.0, aspect)), cvRound(size.y / std::min(1.0, aspect)))};
}

// Without the "[mov,mp4 @ 0x55d0]" before it, which differs from run to run. Empty for any other line.
std::string complaint_of(std::string line) {
  if (line.find("[error] ") == std::string::npos && line.find("[fatal] ") == std::string::npos) return "";
  while (line.starts_with('[') && line.find("] ") != std::string::npos) line.erase(0, line.find("] ") + 2);
  if (line.find("not on whitelist") != std::string::npos)
    return "it is not MP4, MOV, WebM, MKV, AVI or MPEG-TS";
  return as_utf8(line);
}

// A few digits, and the blank that ends them. 0 if there is none.
int64_t read_header_number(FILE* stream) {
  int64_t number = 0;
  int letter = std::fgetc(stream);
  for (; letter >= '0' && letter <= '9' && number < kMaxFramePixels; letter = std::fgetc(stream))
    number = 10 * number + (letter - '0');
  return letter == ' ' || letter == '\n' ? number : 0;
}

}  // namespace

VideoFacts read_video_facts(FILE* stream) {
  std::map<std::string, std::string> facts;
  std::set<std::string> streams;  // those of a transport stream are listed twice
  for (std::string line; read_line(stream, line);) {
    const std::string key = line.substr(0, line.find('='));
    const std::string value = line.substr(line.find('=') + 1);
    if (key == "index") streams.insert(value);
    if (key == "name") facts.erase(key);  // each library has one
    facts.try_emplace(key == "major" || key == "minor" ? facts["name"] + ' ' + key : key, value);
  }
  const auto number = [](const std::string& text) { return parse_number(text).value_or(0); };
  VideoFacts found{
      .streams = static_cast<int>(streams.size()),
      .size = {number(facts["width"]), number(facts["height"])},
      .frames = number(facts["nb_frames"]),
      .codec = facts["codec_name"],
      .matrix = facts["color_space"],
      .ffmpeg_version = facts["version"],
      .libavfilter_version = {number(facts["libavfilter major"]), number(facts["libavfilter minor"])}};
  if (facts["color_transfer"] == "arib-std-b67") found.hdr = Hdr{Hdr::kHlg};
  if (facts["color_transfer"] == "smpte2084") found.hdr = Hdr{Hdr::kPq};
  const std::string& rate = facts["avg_frame_rate"];  // such as 30000/1001
  if (const double divisor = number(rate.substr(rate.find('/') + 1)); found.frames <= 0 && divisor > 0)
    found.frames = number(facts["duration"]) * number(rate.substr(0, rate.find('/'))) / divisor;
  found.frames = std::fmax(found.frames, 0);
  return found;
}

bool read_frame(FILE* stream, cv::Mat& frame) {
  if (std::fgetc(stream) != 'P') return false;
  const int64_t kind = read_header_number(stream);
  const int64_t width = read_header_number(stream);
  const int64_t height = read_header_number(stream);
  const int64_t white = read_header_number(stream);
  if ((kind != 5 && kind != 6) || width * height == 0 || white == 0 ||
      static_cast<double>(width * height) > 2 * kMostStretch * kMaxFramePixels)
    return false;
  frame.create(static_cast<int>(height), static_cast<int>(width),
               CV_MAKETYPE(white > UINT8_MAX ? CV_16U : CV_8U, kind == 5 ? 1 : 3));
  if (std::fread(frame.data, frame.elemSize(), frame.total(), stream) != frame.total()) return false;
  for (size_t k = 0; white > UINT8_MAX && k < frame.total() * frame.elemSize(); k += 2)
    std::swap(frame.data[k], frame.data[k + 1]);  // from big-endian
  return true;
}

FfmpegLog read_ffmpeg_log(FILE* stream) {
  FfmpegLog log;
  for (std::string line; read_line(stream, line);) {
    if (const std::optional<LoggedFrame> frame = frame_of(line)) log.frames.push_back(*frame);
    if (log.damage.empty()) log.damage = complaint_of(line);
  }
  return log;
}

}  // namespace matchlift
