// What a benchmark dataset is, and where it comes from. docs/benchmarks.md has the format.
#pragma once

#include <map>
#include <vector>

#include "io/files.h"

namespace matchlift {

struct Source {
  std::string url;  // of a folder if it ends in a slash, and otherwise of an archive
  Path into;        // within the dataset's folder
  std::map<std::string, std::string> sha256;  // by path within `into`
};

struct Manifest {
  enum class Kind { kImages, kLandmarks };

  std::string name;
  std::string title;
  Kind kind = Kind::kImages;
  std::string credit;
  std::string paper;   // what the paper reports for it
  Path folder;         // within the data folder
  std::string labels;  // the text of a labels.csv that comes with the manifest
  std::vector<Source> sources;
};

// The built-in manifests, and each NAME.yaml in `folder`, which may be empty, by name.
std::map<std::string, Manifest> read_manifests(const Path& folder);

}  // namespace matchlift
