#include "stages/sources.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/text.h"
#include "video/video.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

bool is_there(const Path& path) {
  std::error_code absent;
  return fs::exists(fs::symlink_status(path, absent));
}

// The file that a line of a list stands for; empty if there is none.
Path listed_file(const Path& list, std::string_view line) {
  std::vector<std::string> spellings = {std::string(line)};
  if (line.size() > 2 && line.front() == line.back() && (line.front() == '"' || line.front() == '\''))
    line = line.substr(1, line.size() - 2);
  spellings.emplace_back(line);
  std::ranges::copy(respellings(line), std::back_inserter(spellings));
  for (const Path& folder : {list.parent_path(), Path()}) {
    for (const std::string& spelling : spellings) {
      if (!spelling.empty() && is_there(folder / spelling)) return folder / spelling;
    }
  }
  return {};
}

std::vector<Path> read_list(const Path& list, const std::string& encoding, const Execution& execution) {
  constexpr size_t kMostQuoted = 200;
  const Text text = read_text(list, encoding, execution, kMaxListBytes);
  std::vector<Path> paths;
  std::string_view rest = text.utf8;
  for (int number = text.first_line; !rest.empty(); ++number) {
    const size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
    const std::string_view line = trimmed(rest.substr(0, end));
    rest.remove_prefix(std::min(rest.size(), end + (rest.substr(end).starts_with("\r\n") ? 2 : 1)));
    if (std::ranges::any_of(line, [](uint8_t byte) { return byte < ' ' && byte != '\t'; }))
      refuse("{}: this is not an image, a video or a list of them", list.string());
    if (line.empty()) continue;
    if (Path file = listed_file(list, line); !file.empty()) {
      paths.push_back(std::move(file));
    } else if (!line.starts_with('#')) {
      refuse("{}:{}: there is no file called \"{}\"; a list has one path on each line", list.string(), number,
             line.substr(0, kMostQuoted));
    }
    if (paths.size() > kMaxImages)
      refuse("{}: the list has more than the limit of {} images", list.string(), grouped(kMaxImages));
  }
  if (paths.empty()) refuse("{}: the list names no image", list.string());
  return paths;
}

// Links keep their own names, except where a ".." has to be followed through them.
Path plain_absolute(const Path& path) {
  Path plain;
  for (const Path& part : fs::absolute(path)) {
    if (part == "..") {
      plain = fs::weakly_canonical(plain / part);
    } else if (part != "." && !part.empty()) {
      plain /= part;
    }
  }
  return plain;
}

Path common_folder(const Path& a, const Path& b) {
  Path common;
  for (auto in_a = a.begin(), in_b = b.begin(); in_a != a.end() && in_b != b.end() && *in_a == *in_b;
       ++in_a, ++in_b)
    common /= *in_a;
  return common;
}

Sources from_several(std::vector<Path> paths, const std::vector<Path>& excluded) {
  Sources sources{{}, {is_video}};
  for (Path& path : paths) {
    if (!is_there(path)) refuse("{}: there is no such file or folder", path.string());
    path = plain_absolute(path);
    std::error_code error;
    const Path folder = fs::is_directory(path, error) ? path : path.parent_path();
    sources.root = sources.root.empty() ? folder : common_folder(sources.root, folder);
  }
  for (const Path& path : paths) sources.contents.add(path, sources.root, excluded);
  sources.contents.put_in_order(sources.root);
  return sources;
}

}  // namespace

Sources find_sources(const std::vector<Path>& paths, const std::vector<Path>& excluded,
                     const std::string& encoding, const Execution& execution) {
  if (paths.empty()) refuse("there are no images to match");
  const Path& first = paths.front();
  std::error_code error;
  Sources sources{first, {is_video}};
  if (paths.size() == 1 && (fs::is_directory(first, error) || (!is_there(first) && !first.has_extension()))) {
    sources.contents.add(first, first, excluded);
    sources.contents.put_in_order(first);
    return sources;
  }
  const bool is_list =
      paths.size() == 1 && is_there(first) && sources.contents.kind_of(first) == FileKind::kOther;
  return from_several(is_list ? read_list(first, encoding, execution) : paths, excluded);
}

void warn_of_passed_over(const PassedOver& passed_over, const Execution& execution) {
  constexpr size_t kNamed = 3;
  for (auto [reason, names] : passed_over) {
    const size_t count = names.size();
    std::ranges::sort(names, natural_less);
    names.resize(std::min(count, kNamed));
    execution.warn(fmt::format("passed over: {} ({} {}: {}{})", reason, grouped(static_cast<int64_t>(count)),
                               count == 1 ? "file" : "files", fmt::join(names, ", "),
                               count > kNamed ? ", ..." : ""));
  }
}

}  // namespace matchlift
