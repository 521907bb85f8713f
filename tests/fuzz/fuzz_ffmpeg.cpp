// The same bytes as ffprobe's facts, as ffmpeg's log and as its frames.
#include <cstdlib>
#include <memory>

#include "video/ffmpeg_output.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  std::string bytes(data, data + size);
  const std::unique_ptr<FILE, int (*)(FILE*)> stream(fmemopen(bytes.data(), size, "r"), std::fclose);
  if (!stream) return 0;
  if (!(read_video_facts(stream.get()).frames >= 0)) std::abort();

  std::rewind(stream.get());
  for (const LoggedFrame& frame : read_ffmpeg_log(stream.get()).frames) {
    if (frame.count < 0 || frame.size.empty()) std::abort();
  }

  std::rewind(stream.get());
  for (cv::Mat frame; read_frame(stream.get(), frame);) {
    if (frame.empty() || frame.total() * frame.elemSize() > size) std::abort();
    if (frame.type() == CV_16UC3) tone_mapped(frame, {size % 2 == 0 ? Hdr::kPq : Hdr::kHlg});
  }
  return 0;
}
