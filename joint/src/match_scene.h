// The joint stages, from the input maps to tracks and cameras.
#pragma once

#include "sources/executor.h"

namespace matchlift {

struct JointResult {
  GeometryStatus status = GeometryStatus::kOff;

  // Per image. `samples` are the points of aligned pictures, which count as input. `points` has the given
  // ones, where they now are; then the samples; and then those that tracks were followed to.
  std::vector<std::vector<cv::Point2f>> samples;
  std::vector<std::vector<cv::Point2f>> points;

  std::vector<Map> further;           // more input. Those of aligned pictures may repeat a pair
  std::vector<PairVerdict> verdicts;  // for the input and then for those
  std::vector<ImagePair> undecided;   // left out as look-alikes, although nothing could test them
  std::vector<int> mirrored;          // images, which get no cameras

  std::vector<Track> tracks;  // in order of kind, and then of first point
  std::vector<TrackKind> kinds;
  SolverSummary solver;  // for all of them
  Reconstruction reconstruction;
  int64_t still_points = 0;
  int64_t moving_points = 0;  // that move or bend against the rigid model, where that is not doubtful

  // Spent in all the rounds. The cache does not keep them.
  double solve_seconds = 0;
  double refine_seconds = 0;
};

// Needs no calibration, and takes planes, a camera that only turns, scenes with depth, and things that move.
// Each map has object_a < object_b, and matches of negative weight are passed through. Throws InputError for
// a bad option, map or position.
JointResult match_scene(std::span<const View> images, std::span<const Map> input, const Knowledge& known = {},
                        const JointOptions& options = {}, const Executor& executor = {},
                        const Execution& execution = {});

}  // namespace matchlift
