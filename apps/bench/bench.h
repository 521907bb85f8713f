// The benchmarks. Each adds its sections to one page.
#pragma once

#include <algorithm>
#include <optional>

#include "bench/manifest.h"
#include "bench/page.h"

namespace matchlift {

struct Bench {
  Path data;
  Path cache;  // also holds scratch files
  std::map<std::string, Manifest> manifests;
  bool full = false;
  bool quick = false;
  unsigned seed = 0;

  const Execution& execution;
  BenchPage& page;

  Path folder_of(const Manifest& manifest) const { return data / manifest.folder; }
  bool has(const Manifest& manifest) const {
    return !data.empty() && std::filesystem::is_directory(folder_of(manifest));
  }

  // Those of the data folder, with a manifest or without, in order of name.
  std::vector<Path> folders_that(bool (*qualify)(const Path&)) const {
    std::vector<Path> folders;
    std::error_code absent;
    for (const Path& folder : std::filesystem::directory_iterator(data, absent)) {
      if (is_directory(folder) && qualify(folder)) folders.push_back(folder);
    }
    std::ranges::sort(folders);
    return folders;
  }
};

// A dataset's images, without the truth that may lie among them.
std::vector<Path> dataset_sources(const Path& dataset);

// The paper's experiments (its Section 5), in its order: on these sets, and with the phase diagrams if asked.
void bench_paper(const Bench& bench, const std::vector<const Manifest*>& sets, bool with_phase);

// Speed, memory, and what each kind of geometric evidence adds.
void bench_solver(const Bench& bench);
void bench_pipeline(const Bench& bench);
void bench_pair_choice(const Bench& bench);
void bench_evidence(const Bench& bench);

// What the default keeps of its input; its cameras beside COLMAP's; its dense map beside OpenCV's.
void bench_scenes(const Bench& bench);
void bench_poses(const Bench& bench);
void bench_dense(const Bench& bench);
void bench_uncertainty(const Bench& bench);  // of its cameras, against their errors

// A score as a cell, which is empty if the truth did not allow it.
inline std::string score_cell(const std::optional<double>& score) {
  return score ? fmt::format("{:.4f}", *score) : "";
}

}  // namespace matchlift
