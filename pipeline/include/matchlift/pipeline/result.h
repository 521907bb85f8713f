// What a run found.
#pragma once

#include <map>

#include "matchlift/features/world.h"
#include "matchlift/joint.h"
#include "matchlift/pipeline/collection.h"
#include "matchlift/solve.h"

namespace matchlift {

// What a run has to tell besides its tracks. Of a loaded result only the warnings are filled in, and
// Result::summary has the rest.
struct RunRecord {
  struct Skipped {
    std::string name;
    std::string cause;
  };
  std::vector<Skipped> skipped;
  std::vector<std::string> warnings;
  std::vector<std::pair<std::string, double>> seconds;  // for each stage
  GeometryStatus geometry = GeometryStatus::kOff;
  SolverSummary solver;
  bool takes_further_pairs = false;  // match_images() chose a few, and match_jointly() may match more

  // The same execution, but that its warnings are noted here too. It must not outlive this.
  Execution noting_warnings(const Execution& execution);
};

struct Result {
  Collection input;
  // One for each input map. A verdict has no entries for the matches if geometry was not used.
  std::vector<PairVerdict> verdicts;
  std::vector<Track> tracks;
  Path image_folder;    // empty if there are no pictures
  std::string summary;  // in JSON, as summary.json has it
  RunRecord record;
  std::string database;  // the bytes of the COLMAP database that the input came from, less its matches
  Reconstruction reconstruction;
  std::vector<TrackKind> kinds = {};  // one for each track; with none, all are the scene's
  World world = {};
  Path masks = {};           // the setting of that name, as the run had it
  int64_t still_points = 0;  // that stay at one pixel while the scene moves

  // Those of the setting pairs.marks that the run applied: whether the user says that a pair is true.
  std::map<ImagePair, bool> marks = {};
};

}  // namespace matchlift
