#include "video/video.h"

#include <algorithm>
#include <array>
#include <map>
#include <opencv2/imgproc.hpp>
#include <span>

#include "io/text.h"
#include "video/child_process.h"

namespace matchlift {
namespace {

ChildProcess start_program(const std::vector<std::string>& words, const char* job) try {
  return ChildProcess(words);
} catch (const std::system_error& error) {
  if (error.code() != std::errc::no_such_file_or_directory) throw;
  refuse("{} a video takes FFmpeg, and {} is not on the PATH; on Debian, `sudo apt install ffmpeg`", job,
         words.front());
}

// FFmpeg is kept to this one file: its playlist formats would open others, or addresses.
ChildProcess start_ffmpeg(std::vector<std::string> before, const Path& file,
                          const std::vector<std::string>& after) {
  before.insert(before.end(), {"-protocol_whitelist", "file", "-format_whitelist", "mov,matroska,avi,mpegts",
                               "-i", "file:" + file.string()});
  before.insert(before.end(), after.begin(), after.end());
  return start_program(before, "reading");
}

ChildProcess start_probe(const Path& file) {
  return start_ffmpeg(
      {"ffprobe", "-v", "level+error"}, file,
      {"-select_streams", "V", "-of", "default=noprint_wrappers=1", "-show_entries", kProbedEntries});
}

[[noreturn]] void refuse_video(const FfmpegLog& log) {
  refuse("FFmpeg cannot read it: {}", log.damage.empty() ? "it gives too few frames" : log.damage);
}

// Whether a frame is one of these, which are in order of count. It is a binary search, since FFmpeg limits an
// expression's depth.
std::string is_one_of(std::span<const LoggedFrame> frames) {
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

bool is_video(const Path& file) try {
  return read_video_facts(start_probe(file).output()).streams > 0;
} catch (const InputError&) {
  return false;
}

void require_ffmpeg_to_write() { start_program({"ffmpeg", "-version"}, "writing"); }

void write_mp4(const Path& folder, int rate, const Path& file) {
  std::string pattern;
  for (const char letter : folder.string()) pattern.append(letter == '%' ? 2 : 1, letter);
  ChildProcess encoder =
      start_program({"ffmpeg", "-nostdin", "-v", "level+error", "-framerate", std::to_string(rate), "-i",
                     "file:" + pattern + "/%d.jpg", "-pix_fmt", "yuv420p", "-movflags", "+faststart", "-f",
                     "mp4", "file:" + file.string()},
                    "writing");
  if (!encoder.wait())
    throw std::runtime_error("FFmpeg cannot write the video: " + read_ffmpeg_log(encoder.errors()).damage);
}

Video::Video(Path file) : file_(std::move(file)) {
  ChildProcess probe = start_probe(file_);
  facts_ = read_video_facts(probe.output());
  if (!probe.wait()) refuse_video(read_ffmpeg_log(probe.errors()));
  if (facts_.streams == 0) refuse("it has no video stream");
  if (facts_.size.width * facts_.size.height > kMaxFramePixels) {
    refuse("its frames have {:.0f} x {:.0f} pixels; the limit is {} megapixels", facts_.size.width,
           facts_.size.height, kMaxFramePixels / 1'000'000);
  }
  if (facts_.frames > kMaxVideoFrames)
    refuse("it has about {:.0f} frames; the limit is {}", facts_.frames, grouped(kMaxVideoFrames));
}

bool Video::is_before_5_1() const { return facts_.libavfilter_version < std::pair(8.0, 44.0); }

// Frames are neither dropped nor repeated, and their times are in microseconds, for the encoder too: in units
// of the first frame rate, later frames may share a time. Decoders pad a frame before they compare it with
// their limit.
ChildProcess Video::decode(const std::string& filters, std::vector<std::string> output) const {
  output.insert(output.end(), {"-map", "0:V:0", "-vf",
                               (is_before_5_1() ? "" : without_odd_colour_tags(facts_.matrix)) + filters,
                               is_before_5_1() ? "-vsync" : "-fps_mode", "passthrough", "-enc_time_base",
                               "1/1000000", "-f", "image2pipe", "pipe:1"});
  std::vector<std::string> input = {"ffmpeg",
                                    "-nostdin",
                                    "-nostats",
                                    "-v",
                                    "repeat+level+info",
                                    "-max_pixels",
                                    std::to_string(2 * kMaxFramePixels)};
  // FFmpeg 7 refuses a reserved matrix before any filter sees it, so the tag is mended in the bitstream.
  if (const std::string& codec = facts_.codec; facts_.matrix == "reserved" &&
                                               facts_.libavfilter_version.first >= 10 &&
                                               (codec == "h264" || codec == "hevc" || codec == "av1"))
    input.insert(input.end(), {"-bsf:v", codec + "_metadata=matrix_coefficients=2"});
  return start_ffmpeg(std::move(input), file_, output);
}

FfmpegLog Video::scan(int long_side, const std::function<void(const cv::Mat&)>& take) const {
  ChildProcess decoder = decode(
      fmt::format(
          "settb=AVTB,showinfo{1},scale={0}:{0}:force_original_aspect_ratio=decrease:flags=area,format=gray",
          long_side, is_before_5_1() ? "" : "=checksum=0"),
      {"-c:v", "pgm"});
  size_t count = 0;
  for (cv::Mat frame; read_frame(decoder.output(), frame); take(frame)) {
    if (++count > kMaxVideoFrames)
      refuse("it has more than the limit of {} frames", grouped(kMaxVideoFrames));
  }
  const bool succeeded = decoder.wait();
  FfmpegLog scan = read_ffmpeg_log(decoder.errors());
  if (!succeeded || count == 0 || scan.frames.size() < count) refuse_video(scan);
  return scan;
}

// FFmpeg writes frames of one size, so each size takes a pass.
void Video::extract(const FfmpegLog& scan, const std::vector<int>& numbers,
                    const std::function<void(int, const cv::Mat&)>& take) const {
  std::map<std::pair<int, int>, std::vector<int>> by_size;
  for (const int number : numbers)
    by_size[{scan.frames[number].size.width, scan.frames[number].size.height}].push_back(number);
  for (const auto& [size, some] : by_size) {
    std::vector<LoggedFrame> frames;
    for (const int number : some) frames.push_back(scan.frames[number]);
    std::ranges::stable_sort(frames, {}, &LoggedFrame::count);
    ChildProcess decoder =
        decode(fmt::format("yadif=deint=interlaced,settb=AVTB,select='{}',scale={}:{},format={}",
                           is_one_of(frames), size.first, size.second, facts_.hdr ? "rgb48be" : "rgb24"),
               {"-c:v", "ppm", "-frames:v", std::to_string(some.size())});
    size_t count = 0;
    for (cv::Mat frame; count < some.size() && read_frame(decoder.output(), frame); ++count) {
      cv::cvtColor(frame, frame, cv::COLOR_RGB2BGR);
      take(some[count], facts_.hdr ? tone_mapped(frame, *facts_.hdr) : frame);
    }
    decoder.wait();
    if (count < some.size()) refuse_video(read_ffmpeg_log(decoder.errors()));
  }
}

}  // namespace matchlift
