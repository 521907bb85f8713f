// The thresholds that the steps of the loop share. Those of one step alone stand at the top of its file.
//
// Errors are in tolerances: MatchingOptions::tolerance in pixels, which is about three standard deviations of
// a detected point's distance from its epipolar line.
#pragma once

#include <numbers>

namespace matchlift {

// ---- How far off an observation may be, in tolerances

// The usual noise of a detection. It is also the unit of bundle adjustment's priors.
inline constexpr double kNoise = 1.0 / 3;
// Two observations this near one 3-D point are within a tolerance of each other's epipolar lines.
inline constexpr double kCoreError = 0.5;
// While cameras are rough. Beyond it, no error of a model explains a match.
inline constexpr double kRoughError = 4;

// ---- How much it takes to believe a model

// Matches or observations. A minimal sample has at most 7, and chance adds a few.
inline constexpr int kLeastSupport = 12;
// Of the matches or observations that a model was tested on. It has to explain a clear majority.
inline constexpr double kAgreeingShare = 0.6;
// Images. Two cameras say little more than their fundamental matrix, so they are a group only if there are no
// others.
inline constexpr int kLeastGroupImages = 3;
// Radians between a 3-D point's rays; with less, the noise changes its depth by over a tenth.
inline constexpr double kLeastParallax = 1.5 * std::numbers::pi / 180;

// ---- Budgets, which keep the time in proportion to the images

inline constexpr int kTracksPerImage = 300;  // that serve the cameras
inline constexpr int kNearImages = 16;       // for each image: those that it shares most tracks with
inline constexpr int kNearMatches = 8;       // those around a position that give its local affine map
inline constexpr int kMostRays = 12;         // that place a 3-D point; more barely move it

}  // namespace matchlift
