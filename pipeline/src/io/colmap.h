// COLMAP's database, both ways. Columns are read by name, so versions 3.8 to 4 all read. A new database has
// the schema of 3.8, which later versions upgrade.
#pragma once

#include "io/colmap_lenses.h"
#include "io/sqlite.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

// A pair's id is this times the smaller image id, plus the larger.
inline constexpr int64_t kPairIdBase = 2147483647;

bool is_database(const Path& path);

// The keypoints, numbered as COLMAP numbers them, the verified matches, and the lenses that are more than a
// guess. Positions are in the images as stored, since a database does not know their rotation.
Collection read_colmap(const Database& database, const Execution& execution = {});

// Every table and row of another database but its matches. Descriptors that would make it too large to hold
// are left out with a warning.
Database copy_without_matches(const Database& source, const Execution& execution);

// The database that the result came from, or else a new one with what it knows of the lenses; with no
// matches. A camera whose model cannot hold the lens that was found is replaced, since COLMAP loads a model
// together with a database only if their cameras are of one kind.
Database cameras_database(const Result& result);

// What such a database calls each image of the result.
struct DatabaseImage {
  int64_t id = -1;
  int64_t camera = -1;
  ColmapLens lens;
  bool is_calibrated = false;
  std::string name;  // the bytes of its file's name, which need not be UTF-8
};
std::vector<DatabaseImage> database_images(const Collection& input, const Database& database);

// The same with the result's points, and with the matches that the tracks imply as verified ones.
Database tracks_database(const Result& result);

}  // namespace matchlift
