// A scratch folder, and the command to run in it.
#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "io/files.h"

namespace matchlift {

// Removed with all that it holds when the test ends.
class Workspace {
 public:
  Workspace();
  ~Workspace();
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  const Path& path() const { return path_; }
  Path operator/(const Path& name) const { return path_ / name; }

  Path write(const Path& name, std::string_view contents) const;  // makes the folders on the way
  std::string read(const Path& name) const { return read_file(path_ / name); }

 private:
  Path path_;
};

struct Outcome {
  int status = 0;
  std::string out;
  std::string errors;  // with the warnings and the progress
};

// Runs `matchlift WORDS...` in this process.
Outcome command(const std::vector<std::string>& words);

// Runs a line of shell, for other programs.
Outcome shell(const std::string& line);

// For a test against a program that some systems lack. Under CI, which installs them all, it fails instead.
bool can_do_without(const std::string& program);
#define NEEDS_PROGRAM(program) \
  if (can_do_without(program)) GTEST_SKIP() << "there is no " << (program) << " on the PATH"

void PrintTo(const Outcome& outcome, std::ostream* out);

MATCHER(Succeeds, "") { return arg.status == 0; }
MATCHER_P(IsRefusedWith, cause, "") { return arg.status == 2 && arg.errors.find(cause) != std::string::npos; }

}  // namespace matchlift
