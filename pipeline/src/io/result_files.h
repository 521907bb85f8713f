// The result folder. docs/formats.md is its contract.
#pragma once

#include "io/output_folder.h"
#include "matchlift/pipeline/result.h"
#include "matchlift/pipeline/settings.h"

namespace matchlift {

inline constexpr int kFormatVersion = 4;

// The words of pairs.csv and removed.csv. A removed match that geometry had no objection to lost to the
// others.
inline constexpr std::array<std::string_view, 5> kModelNames = {"none", "homography", "fundamental",
                                                                "cameras", "deformable"};
inline constexpr std::array<std::string_view, 4> kCauseNames = {"consistency", "false-pair", "off-model",
                                                                "other-views"};

// Those of tracks.csv.
inline constexpr std::array<std::string_view, 4> kKindNames = {"scene", "still", "deformable", "subject"};

// Those of "geometry" and "world" in summary.json.
inline constexpr std::array<std::string_view, 6> kGeometryNames = {"used",       "off",       "no-positions",
                                                                   "no-matches", "not-rigid", "failed"};
inline constexpr std::array<std::string_view, 4> kFrameNames = {"arbitrary", "upright", "east-north-up",
                                                                "given"};

inline constexpr std::array<std::string_view, 11> kResultFiles = {
    "points.csv",  "matches.csv", "tracks.csv",   "pairs.csv",   "removed.csv", "summary.json",
    "report.html", "pair.png",    "keypoints.db", "cameras.csv", "points3d.csv"};
// What `eval` adds. They describe one result, so the next one removes them.
inline constexpr std::array<std::string_view, 3> kScoreFiles = {"scores.json", "curve.csv", "curve.svg"};

// The text of summary.json for a result that has just been solved.
std::string summary_json(const Result& result, const Settings& settings);

// That text as it stands in `folder`: with the result's warnings, and paths that hold from there.
std::string summary_in(const Path& folder, const Result& result);

// Stages the tables and the summary, and the removal of what described an earlier result.
void stage_result(const Result& result, OutputFolder& folder, const Execution& execution = {});

// Throws InputError if the folder holds no result, a damaged one, or one of a newer format.
Result read_result(OutputFolder& folder);

}  // namespace matchlift
