#include "matchlift/io/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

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

std::vector<Path> files_in(const Path& folder) {
  std::error_code absent;
  return {fs::directory_iterator(folder, absent), fs::directory_iterator()};
}

// Files are summed piece by piece, so that checking one takes no memory to speak of.
constexpr size_t kPiece = size_t{1} << 20U;

std::string checksum_of_bytes(std::string_view bytes) {
  std::string pieces;
  for (size_t at = 0; at < bytes.size(); at += kPiece) pieces += fingerprint(bytes.substr(at, kPiece));
  return fingerprint(pieces);
}

std::string checksum_of_file(const Path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string pieces;
  for (std::string piece(kPiece, '\0'); file.read(piece.data(), kPiece).gcount() > 0;)
    pieces += fingerprint(std::string_view(piece).substr(0, file.gcount()));
  return fingerprint(pieces);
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
  return listed != own_.end() && fs::is_regular_file(path_ / name) &&
         checksum_of_file(path_ / name) == listed->second;
}

void OutputFolder::adopt(std::string_view name) {
  if (!has_list_ && fs::is_regular_file(path_ / name))
    own_[std::string(name)] = checksum_of_file(path_ / name);
}

void OutputFolder::check_free(std::string_view name, const std::vector<Path>& inputs) const {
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
  check_free(name);
  const Path file = state_ / kStaging / kWrite / name;
  fs::create_directories(file.parent_path());
  write_file(file, contents);
  flush_to_disk(file);
  staged_[std::string(name)] = checksum_of_bytes(contents);
}

void OutputFolder::stage_removal(std::string_view name) {
  if (!is_own(name)) return;
  fs::create_directories(state_ / kStaging / kRemove);
  write_file(state_ / kStaging / kRemove / name, "");
}

void OutputFolder::commit() {
  for (const Path& file : files_in(state_ / kStaging / kRemove)) own_.erase(file.filename());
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
  for (const Path& marker : files_in(committed / kRemove)) {
    fs::remove(path_ / marker.filename());
    fs::remove(marker);
  }
  for (const Path& file : files_in(committed / kWrite)) fs::rename(file, path_ / file.filename());
  if (fs::exists(committed / kList)) fs::rename(committed / kList, state_ / kList);
  fs::remove_all(committed);
}

}  // namespace matchlift
