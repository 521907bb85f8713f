#include "video/video.h"

#include <algorithm>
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
  before.insert(before.end(), {"-protocol_whitelist", "file", "-format_whitelist", "mov,matroska,avi,mpegts",
                               "-i", "file:" + file.string()});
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
  std::rewind(program.errors());
  for (std::string line; read_line(program.errors(), line);) {
    if (line.find("[error] ") == std::string::npos && line.find("[fatal] ") == std::string::npos) continue;
    while (line.starts_with('[') && line.find("] ") != std::string::npos) line.erase(0, line.find("] ") + 2);
    if (line.find("not on whitelist") != std::string::npos)
      return "it is not MP4, MOV, WebM, MKV, AVI or MPEG-TS";
    return as_utf8(line);
  }
  return "";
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
  int white = 0;
  if (std::fscanf(stream, "P%d %d %d %d", &kind, &width, &height, &white) != 4 || std::fgetc(stream) == EOF)
    return false;
  frame.create(height, width, CV_MAKETYPE(white > UINT8_MAX ? CV_16U : CV_8U, kind == 5 ? 1 : 3));
  if (std::fread(frame.data, frame.elemSize(), frame.total(), stream) != frame.total()) return false;
  for (size_t k = 0; white > UINT8_MAX && k < frame.total() * frame.elemSize(); k += 2)
    std::swap(frame.data[k], frame.data[k + 1]);  // from big-endian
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

std::optional<Video::Frame> frame_of(std::string_view line) {
  constexpr double kMostStretch = 3;
  const cv::Point2d size = shown(line, " s:");
  const double count = shown(line, " n:").x;
  if (!line.starts_with("[Parsed_showinfo") || !(count >= 0 && count <= kMaxVideoFrames) ||
      !(std::min(size.x, size.y) >= 1 && size.x * size.y <= 2 * kMaxFramePixels))
    return std::nullopt;
  const cv::Point2d pixel = shown(line, " sar:");
  const double aspect =
      pixel.x > 0 && pixel.y > 0 ? std::clamp(pixel.x / pixel.y, 1 / kMostStretch, kMostStretch) : 1;
  return Video::Frame{
      static_cast<int>(count), shown(line, " pts:").x,
      cv::Size(cvRound(size.x * std::max(1.0, aspect)), cvRound(size.y / std::min(1.0, aspect)))};
}

// Whether a frame is one of these, which are in order of count. It is a binary search, since FFmpeg limits an
// expression's depth.
std::string is_one_of(std::span<const Video::Frame> frames) {
  const size_t half = frames.size() / 2;
  if (half == 0) {
    const double time = frames.front().microseconds;
    return fmt::format("eq(n,{})*{}", frames.front().count,
                       std::isnan(time) ? "isnan(pts)" : fmt::format("eq(pts,{:.0f})", time));
  }
  const std::string earlier = is_one_of(frames.first(half));
  const std::string later = is_one_of(frames.subspan(half));
  return frames[half - 1].count == frames[half].count
             ? fmt::format("{}+{}", earlier, later)
             : fmt::format("if(lt(n,{}),{},{})", frames[half].count, earlier, later);
}

// From FFmpeg 7 on, the scaler refuses colour tags that it does not know. Only the matrix matters here.
std::string without_odd_colour_tags(const std::string& matrix) {
  constexpr std::array kUsual = {"bt709", "fcc", "bt470bg", "smpte170m", "smpte240m", "bt2020nc"};
  return fmt::format("setparams=color_primaries=unknown:color_trc=unknown:colorspace={},",
                     std::ranges::count(kUsual, matrix) > 0 ? matrix : "unknown");
}

}  // namespace

Video::Video(Path file) : file_(std::move(file)) {
  const std::string entries =
      "program_version=version:library_version=name,major,minor:format=duration:"
      "stream=codec_name,width,height,avg_frame_rate,nb_frames,color_space,color_transfer";
  ChildProcess probe =
      start_ffmpeg({"ffprobe", "-v", "level+error"}, file_,
                   {"-select_streams", "V:0", "-of", "default=noprint_wrappers=1", "-show_entries", entries});
  std::map<std::string, std::string> facts;
  for (std::string line; read_line(probe.output(), line);) {
    const std::string key = line.substr(0, line.find('='));
    facts[key == "major" || key == "minor" ? facts["name"] + ' ' + key : key] =
        line.substr(line.find('=') + 1);
  }
  if (!probe.wait()) refuse_video(probe);
  if (!facts.contains("width")) refuse("it has no video stream");
  ffmpeg_version_ = facts["version"];

  const auto number = [](const std::string& text) { return parse_number(text).value_or(0); };
  // A build from Git has no release number, but its libraries have theirs.
  is_before_5_1_ = std::pair(number(facts["libavfilter major"]), number(facts["libavfilter minor"])) <
                   std::pair(8.0, 44.0);
  matrix_ = facts["color_space"];
  if (facts["color_transfer"] == "arib-std-b67") hdr_ = HdrTransfer::kHlg;
  if (facts["color_transfer"] == "smpte2084") hdr_ = HdrTransfer::kPq;
  // FFmpeg 7 refuses a reserved matrix before any filter sees it, so the tag is mended in the bitstream.
  if (const std::string& codec = facts["codec_name"]; matrix_ == "reserved" &&
                                                      number(facts["libavfilter major"]) >= 10 &&
                                                      (codec == "h264" || codec == "hevc" || codec == "av1"))
    input_options_ = {"-bsf:v", codec + "_metadata=matrix_coefficients=2"};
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

// Frames are neither dropped nor repeated, and their times are in microseconds. Decoders pad a frame before
// they compare it with their limit.
ChildProcess Video::decode(const std::string& filters, std::vector<std::string> output) const {
  output.insert(output.end(),
                {"-map", "0:V:0", "-vf", (is_before_5_1_ ? "" : without_odd_colour_tags(matrix_)) + filters,
                 is_before_5_1_ ? "-vsync" : "-fps_mode", "passthrough", "-f", "image2pipe", "pipe:1"});
  std::vector<std::string> input = {"ffmpeg",
                                    "-nostdin",
                                    "-nostats",
                                    "-v",
                                    "repeat+level+info",
                                    "-max_pixels",
                                    std::to_string(2 * kMaxFramePixels)};
  input.insert(input.end(), input_options_.begin(), input_options_.end());
  return start_ffmpeg(std::move(input), file_, output);
}

Video::Scan Video::scan(int long_side, const std::function<void(const cv::Mat&)>& take) const {
  ChildProcess decoder = decode(
      fmt::format(
          "settb=AVTB,showinfo{1},scale={0}:{0}:force_original_aspect_ratio=decrease:flags=area,format=gray",
          long_side, is_before_5_1_ ? "" : "=checksum=0"),
      {"-c:v", "pgm"});
  size_t count = 0;
  for (cv::Mat frame; read_frame(decoder.output(), frame); take(frame)) {
    if (++count > kMaxVideoFrames)
      refuse("it has more than the limit of {} frames", grouped(kMaxVideoFrames));
  }
  const bool succeeded = decoder.wait();
  Scan scan;
  for (std::string line; read_line(decoder.errors(), line);) {
    if (const std::optional<Frame> frame = frame_of(line)) scan.frames.push_back(*frame);
  }
  scan.damage = first_complaint(decoder);
  if (!succeeded || count == 0 || scan.frames.size() < count) refuse_video(decoder);
  return scan;
}

// FFmpeg writes frames of one size, so each size takes a pass.
void Video::extract(const Scan& scan, const std::vector<int>& numbers,
                    const std::function<void(int, const cv::Mat&)>& take) const {
  std::map<std::pair<int, int>, std::vector<int>> by_size;
  for (const int number : numbers)
    by_size[{scan.frames[number].size.width, scan.frames[number].size.height}].push_back(number);
  for (const auto& [size, some] : by_size) {
    std::vector<Frame> frames;
    for (const int number : some) frames.push_back(scan.frames[number]);
    std::ranges::stable_sort(frames, {}, &Frame::count);
    ChildProcess decoder =
        decode(fmt::format("yadif=deint=interlaced,settb=AVTB,select='{}',scale={}:{},format={}",
                           is_one_of(frames), size.first, size.second, hdr_ ? "rgb48be" : "rgb24"),
               {"-c:v", "ppm", "-frames:v", std::to_string(some.size())});
    size_t count = 0;
    for (cv::Mat frame; count < some.size() && read_frame(decoder.output(), frame); ++count) {
      cv::cvtColor(frame, frame, cv::COLOR_RGB2BGR);
      take(some[count], hdr_ ? tone_mapped(frame, *hdr_) : frame);
    }
    decoder.wait();
    if (count < some.size()) refuse_video(decoder);
  }
}

}  // namespace matchlift
