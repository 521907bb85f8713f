// Writing into a user's folder so that nothing is lost.
#pragma once

#include <dirent.h>

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "io/checksum.h"
#include "matchlift/execution.h"

namespace matchlift {

// Files are staged in a hidden subfolder and then moved into place together. That subfolder also holds a
// list of the files that matchlift wrote, with their checksums; no other file, and none that was edited
// since, is ever replaced. The folder is locked for as long as this object lives, and a move that a kill cut
// short is finished by the next command to open it.
class OutputFolder {
 public:
  static constexpr std::string_view kStateFolder = ".matchlift";

  enum class Access { kWrite, kRead };  // kRead creates nothing, and works on a read-only folder

  OutputFolder(Path path, const Execution& execution, Access access = Access::kWrite);
  ~OutputFolder();
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;

  const Path& path() const { return path_; }

  // The checksum, by name, of each file that matchlift wrote into a folder.
  using Checksums = std::map<std::string, std::string, std::less<>>;
  static Checksums written_files(const Path& folder);

  // Throws InputError if writing the file would replace one of the user's or one of `inputs`. Staging checks
  // again; this is for finding out before the work is done.
  void check_free(std::string_view name, const std::vector<Path>& inputs = {}) const;

  // Takes a file for matchlift's own if the folder has no list, which copying it can lose.
  void adopt(std::string_view name);

  // A name may have subfolders. They are made as needed, and removed with their last file.
  void stage(std::string_view name, std::string_view contents);
  // The same for a file too large to hold. Several threads may be in these two at once.
  void stage_stream(std::string_view name, const std::function<void(std::streambuf&)>& write);
  void stage_link(std::string_view name,
                  const Path& target);        // a relative one; a copy where there are no links
  void stage_removal(std::string_view name);  // of matchlift's own file; any other stays
  void commit();

 private:
  void lock(const Execution& execution);
  bool is_own(std::string_view name) const;
  void finish_commit() const;

  Path path_;
  Path state_;
  std::unique_ptr<DIR, int (*)(DIR*)> locked_{nullptr, closedir};
  bool created_ = false;
  bool writing_;
  Checksums own_;
  Checksums staged_;
  std::mutex staging_;
  bool has_list_ = false;
};

}  // namespace matchlift
