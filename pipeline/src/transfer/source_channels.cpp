#include "transfer/source_channels.h"

#include <charconv>

#include "video/result_frames.h"

namespace matchlift {
namespace {

constexpr size_t kKeptSampleBytes = size_t{600} << 20U;

}  // namespace

SourceChannels::SourceChannels(const Result& result, const Execution& execution)
    : result_(result), execution_(execution), images_(result) {}

// Of a file that the run took out of another, such as stack.tif/000012.png.
std::optional<size_t> SourceChannels::number_in_source(int image, const char* extension) const {
  const Path name = images_.spelling(image);
  const std::string stem = name.stem();
  size_t number = 0;
  const auto [end, error] = std::from_chars(stem.data(), stem.data() + stem.size(), number);
  const bool is_frame = holds_frames(result_.image_folder) && !is_symlink(images_.file(image)) &&
                        name.parent_path().has_extension() && name.extension() == extension &&
                        error == std::errc() && *end == 0;
  return is_frame ? std::optional(number) : std::nullopt;
}

bool SourceChannels::is_video_frame(int image) const { return number_in_source(image, ".jpg").has_value(); }

Path SourceChannels::stack_link(int image) {
  const Path stack = Path(images_.spelling(image)).parent_path();
  std::error_code absent;
  const std::filesystem::directory_iterator link(result_.image_folder / kStackLinks / stack, absent);
  if (link != std::filesystem::directory_iterator()) return link->path();
  if (seen_stacks_.insert(stack).second)
    execution_.warn(
        stack.string() +
        " is taken from this result's pages of 8 bits; run matchlift again to get its own samples");
  return {};
}

Channels SourceChannels::decode(int image) {
  const auto decoded = [](const Path& file, const auto& step) {
    try {
      return step();
    } catch (const InputError& error) {
      refuse("{}: {}", file.string(), error.what());
    }
  };
  const std::optional<size_t> page = number_in_source(image, ".png");
  const Path link = page ? stack_link(image) : Path();
  if (link.empty()) {
    const std::string bytes = images_.bytes(image);
    return decoded(images_.file(image), [&] { return decode_channels(bytes, read_headers(bytes).front()); });
  }
  if (link != stack_name_) {
    stack_name_.clear();
    if (fingerprint(stack_.emplace(link).bytes()) != link.filename()) {
      refuse(
          "{}: this stack has moved or changed since the result was made; put it at {}, or run matchlift "
          "again",
          link.parent_path().filename().string(),
          (is_symlink(link) ? link.parent_path() / read_symlink(link) : link).lexically_normal().string());
    }
    pages_ = read_headers(stack_.value().bytes());
    stack_name_ = link;
  }
  return decoded(images_.file(image),
                 [&] { return decode_channels(stack_.value().bytes(), pages_.at(page.value())); });
}

Channels SourceChannels::read(int image) {
  if (const auto kept = std::ranges::find(kept_, image, &std::pair<int, Channels>::first);
      kept != kept_.end()) {
    kept_.splice(kept_.begin(), kept_, kept);
    return kept->second;
  }
  size_t bytes = 0;
  std::erase_if(kept_, [&](const std::pair<int, Channels>& entry) {
    const bool is_first = bytes == 0;
    for (const cv::Mat& plane : entry.second.planes) bytes += plane.total() * plane.elemSize();
    return !is_first && bytes > kKeptSampleBytes;
  });
  Channels channels = decode(image);
  if (const cv::Size size = result_.input.views[image].size; channels.planes.front().size() != size) {
    refuse("{}: it does not have the {} x {} pixels that were matched", images_.file(image).string(),
           size.width, size.height);
  }
  return kept_.emplace_front(image, std::move(channels)).second;
}

}  // namespace matchlift
