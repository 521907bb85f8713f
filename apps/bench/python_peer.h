// Another program to compare with, run through Python so that it is the current release.
#pragma once

#include "bench/process.h"

namespace matchlift {

class PythonPeer {
 public:
  // Looks for `module` in $MATCHLIFT_PYTHON, or else in python3. `script` names a file of peers/.
  PythonPeer(std::string module, std::string package, const std::string& script, const Path& scratch);

  const std::string& version() const { return version_; }  // empty if it is not installed
  std::string how_to_install() const;

  Usage run(std::vector<std::string> arguments) const;

 private:
  std::string module_;
  std::string package_;
  std::string python_;
  std::string script_;
  Path log_;
  std::string version_;
};

}  // namespace matchlift
