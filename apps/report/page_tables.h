// A result as the columns of numbers that the report's page reads; page/data/result.js is their reader.
#pragma once

#include "export/cloud.h"
#include "io/result_files.h"
#include "matchlift/pipeline/changes.h"

namespace matchlift {

struct PageColumn {
  std::string_view name;
  std::string_view type;  // u8, u16, u32, f32 or f64
  std::string bytes;      // little-endian
};

// How much a page may hold. Counts are always those of the whole result.
struct PageLimits {
  int64_t track_points = 0;
  int64_t kept = 0;
  int64_t removed = 0;
  int64_t pairs = 0;
};

// A result that is too large is thinned by whole tracks, so that every pair still shows a fair sample and
// the chain of matches behind an added one stays complete.
struct PageTables {
  std::vector<PageColumn> columns;
  PairChanges total;
  int64_t track_stride = 1;  // the tracks whose number is a multiple of this have all their points
  // A multiple of track_stride. The tracks whose number is a multiple of this have their kept matches, and
  // each pair has one in this many of its removed ones.
  int64_t match_stride = 1;
  int64_t pairs_left_out = 0;  // those with the fewest matches; the ones that were never matched go first

  size_t bytes() const;
};

// `cloud` is a sample of the dense one, if there is any.
PageTables page_tables(const Result& result, const PageLimits& limits, std::span<const CloudPoint> cloud);

}  // namespace matchlift
