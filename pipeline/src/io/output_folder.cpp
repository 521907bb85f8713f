#include "io/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstring>
#include <fstream>
#include <mutex>
#include <utility>

namespace matchlift {
namespace {

namespace fs = std::filesystem;

// Within the state folder. Renaming the staging folder to the committed one is the moment of commitment.
constexpr const char* kList = "files";
constexpr const char* kStaging = "staging";
constexpr const char* kCommitted = "committed";
constexpr const char* kWrite = "write";
constexpr const char* kRemove = "remove";

void flush_to_disk(const Path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int error = file >= 0 && fsync(file) == 0 ? 0 : errno;
  close(file);
  if (error != 0 && error != EINVAL)
    throw std::system_error(error, std::generic_category(), "cannot write " + path.string());
}

// With those in subfolders, and relative to it.
std::vector<Path> files_under(const Path& folder) {
  std::vector<Path> names;
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder, absent)) {
    if (!fs::is_directory(entry.symlink_status())) names.push_back(entry.path().lexically_relative(folder));
  }
  return names;
}

// A link that matchlift made is listed by where it leads.
std::string checksum_of_link(const Path& link) {
  return "link-" + fingerprint(fs::read_symlink(link).string());
}

// Puts off Ctrl-C and its like for as long as it lives. A signal mask would not do, since the signal would
// then go to one of OpenBLAS's threads.
class DeferredSignals {
 public:
  DeferredSignals() {
    for (size_t k = 0; k < kSignals.size(); ++k)
      before_[k] = std::signal(kSignals[k], [](int signal) { pending = signal; });
  }
  ~DeferredSignals() {
    for (size_t k = 0; k < kSignals.size(); ++k) std::signal(kSignals[k], before_[k]);
    if (const int signal = pending.exchange(0); signal != 0) std::raise(signal);
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;

 private:
  static constexpr std::array kSignals = {SIGINT, SIGTERM, SIGHUP};
  static inline std::atomic<int> pending = 0;
  static inline std::mutex only_one;
  const std::lock_guard<std::mutex> lock_{only_one};
  std::array<void (*)(int), kSignals.size()> before_{};
};

}  // namespace

OutputFolder::OutputFolder(Path path, const Execution& execution, Access access)
    : path_(std::move(path)), state_(path_ / kStateFolder), writing_(access == Access::kWrite) {
  lock(execution);
  finish_commit();
  if (!writing_) return;
  std::error_code error;
  fs::remove_all(state_ / kStaging, error);
  if (fs::create_directories(state_ / kStaging, error); error)
    refuse("{}: cannot write there: {}", path_.string(), error.message());
  own_ = written_files(path_);
  has_list_ = !own_.empty();
}

OutputFolder::~OutputFolder() {
  if (!writing_) return;
  std::error_code ignored;
  fs::remove_all(state_ / kStaging, ignored);
  rmdir(state_.c_str());  // so a command that was refused leaves no empty folder behind
  if (created_) rmdir(path_.c_str());
}

void OutputFolder::lock(const Execution& execution) {
  // The command that was waited for may have removed the folder as it left.
  for (struct stat folder{}; folder.st_nlink == 0;) {
    std::error_code error;
    if (writing_) created_ = fs::create_directories(path_, error);
    locked_.reset(opendir(path_.c_str()));
    if (!locked_) refuse("{}: {}", path_.string(), error ? error.message() : std::strerror(errno));
    if (flock(dirfd(locked_.get()), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
    execution.warn("waiting for another matchlift that is using " + path_.string());
    flock(dirfd(locked_.get()), LOCK_EX);
    fstat(dirfd(locked_.get()), &folder);
  }
}

OutputFolder::Checksums OutputFolder::written_files(const Path& folder) {
  Checksums files;
  std::ifstream list(folder / kStateFolder / kList);
  for (std::string checksum, name; std::getline(list, checksum, ' ') && std::getline(list, name);)
    files[name] = checksum;
  return files;
}

bool OutputFolder::is_own(std::string_view name) const {
  const auto listed = own_.find(name);
  if (listed == own_.end()) return false;
  const Path file = path_ / name;
  return (fs::is_symlink(file) && checksum_of_link(file) == listed->second) ||
         (fs::is_regular_file(file) && checksum_of_file(file) == listed->second);
}

void OutputFolder::adopt(std::string_view name) {
  if (!has_list_ && fs::is_regular_file(path_ / name))
    own_[std::string(name)] = checksum_of_file(path_ / name);
}

void OutputFolder::check_free(std::string_view name, const std::vector<Path>& inputs) const {
  for (Path above = Path(name).parent_path(); !above.empty(); above = above.parent_path()) {
    if (const fs::file_status status = fs::symlink_status(path_ / above);
        fs::exists(status) && !fs::is_directory(status))
      refuse("{}: a folder has to go here; move this, or choose another folder", (path_ / above).string());
  }
  if (name.find('\n') != std::string_view::npos)
    refuse("{}: a name cannot have a line break; rename it", name);
  const Path target = path_ / name;
  if (!fs::exists(fs::symlink_status(target))) return;
  if (!is_own(name)) {
    refuse("{}: {}, so it will not be replaced; move it, or choose another folder", target.string(),
           own_.contains(name) ? "this file has changed since matchlift wrote it"
                               : "matchlift did not write this file");
  }
  for (const Path& input : inputs) {
    std::error_code absent;
    if (fs::equivalent(input, target, absent))
      refuse("{}: this input would be replaced; choose another folder", target.string());
  }
}

void OutputFolder::stage(std::string_view name, std::string_view contents) {
  stage_stream(name, [&](std::streambuf& out) { out.sputn(contents.data(), std::ssize(contents)); });
}

void OutputFolder::stage_stream(std::string_view name, const std::function<void(std::streambuf&)>& write) {
  check_free(name);
  const Path path = state_ / kStaging / kWrite / name;
  fs::create_directories(path.parent_path());
  SummedFile file(path);
  write(file);
  std::string checksum = file.finish();
  flush_to_disk(path);
  const std::lock_guard lock(staging_);
  staged_[std::string(name)] = std::move(checksum);
}

void OutputFolder::stage_link(std::string_view name, const Path& target) {
  check_free(name);
  const Path link = state_ / kStaging / kWrite / name;
  fs::create_directories(link.parent_path());
  std::error_code unsupported;
  fs::create_symlink(fs::canonical(target).lexically_relative(
                         fs::weakly_canonical(fs::absolute(path_ / name).parent_path())),
                     link, unsupported);
  if (unsupported) return stage(name, read_file(target));
  staged_[std::string(name)] = checksum_of_link(link);
}

void OutputFolder::stage_removal(std::string_view name) {
  const Path inner = name;  // it may come from the list, which anyone can edit
  if (inner.is_absolute() || std::count(inner.begin(), inner.end(), "..") > 0 || !is_own(name)) return;
  const Path marker = state_ / kStaging / kRemove / name;
  fs::create_directories(marker.parent_path());
  write_file(marker, "");
}

void OutputFolder::commit() {
  for (const Path& name : files_under(state_ / kStaging / kRemove)) own_.erase(name);
  for (const auto& [name, checksum] : std::exchange(staged_, {})) own_[name] = checksum;
  std::string list;
  for (const auto& [name, checksum] : own_) list += fmt::format("{} {}\n", checksum, name);
  fs::create_directories(state_ / kStaging);
  write_file(state_ / kStaging / kList, list);
  flush_to_disk(state_ / kStaging / kList);

  const DeferredSignals deferred;
  fs::rename(state_ / kStaging, state_ / kCommitted);
  finish_commit();
}

void OutputFolder::finish_commit() const {
  const Path committed = state_ / kCommitted;
  if (std::error_code unreadable; !fs::exists(committed, unreadable)) return;
  for (const Path& name : files_under(committed / kRemove)) {
    fs::remove(path_ / name);
    for (Path above = name.parent_path(); !above.empty(); above = above.parent_path())
      rmdir((path_ / above).c_str());
    fs::remove(committed / kRemove / name);
  }
  for (const Path& name : files_under(committed / kWrite)) {
    fs::create_directories((path_ / name).parent_path());
    fs::rename(committed / kWrite / name, path_ / name);
  }
  if (fs::exists(committed / kList)) fs::rename(committed / kList, state_ / kList);
  fs::remove_all(committed);
}

}  // namespace matchlift
