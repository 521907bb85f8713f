#include "stages/warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "io/files.h"
#include "matchlift/pipeline/changes.h"

namespace matchlift {
namespace {

constexpr double kNotableMotion = 0.05;  // of the points in tracks; shine and thin parts give less
constexpr double kWrongFocal = 0.15;     // the logarithm of a ratio; focus and rounding give less
constexpr int kNotableStill = 10;        // points for each image
constexpr double kStrongShare = 0.5;     // of the matches of an image's best pair

std::string images_where(const Result& result, const auto& holds) {
  std::vector<std::string> names;
  for (size_t k = 0; k < result.reconstruction.cameras.size(); ++k) {
    if (holds(result.reconstruction.cameras[k], result.input.views[k]))
      names.push_back(result.input.images[k].name);
  }
  return listed(names);
}

std::vector<std::string> aligned_images(const Result& result) {
  std::set<int> images;
  for (size_t k = 0; k < result.verdicts.size(); ++k) {
    if (result.verdicts[k].model == ModelKind::kDeformable)
      images.insert({result.input.maps[k].object_a, result.input.maps[k].object_b});
  }
  std::vector<std::string> names;
  for (const int image : images) names.push_back(result.input.images[image].name);
  return names;
}

const char* why_no_cameras(const Result& result, bool has_still_part, bool moves) {
  if (has_still_part)
    return "the camera stands still, and what moves before it is not one rigid thing with depth; move the "
           "camera, or turn the object as a whole";
  if (moves) return "too much of the scene moves or bends; hide that with --set masks=FILE";
  const auto shows_depth = [](const PairVerdict& pair) {
    return pair.model == ModelKind::kFundamental && !pair.is_false;
  };
  if (std::ranges::any_of(result.verdicts, shows_depth))
    return "the views are too close together, or too few tracks join three of them; take views from further "
           "apart, with more between them";
  return "the views show no depth, and no turn of the camera explains them; export --stack and --mosaic "
         "need none, and for cameras take three or more, from places further apart";
}

// Whether the 3-D points lie near a plane that the cameras face.
bool is_flat_and_head_on(const Reconstruction& found) {
  constexpr double kThin = 0.15;    // of its width
  constexpr double kFacing = 0.95;  // the cosine
  cv::Mat1d points;
  for (const Point3D& point : found.points) {
    if (point.group == 0) points.push_back(cv::Mat1d(point.position.t()));
  }
  if (points.rows < 3) return false;
  const cv::PCA axes(points, cv::noArray(), cv::PCA::DATA_AS_ROW);
  const cv::Vec3d spreads = axes.eigenvalues;
  const cv::Vec3d normal = axes.eigenvectors.row(2);
  return spreads[2] < kThin * kThin * spreads[1] &&
         std::ranges::all_of(found.cameras, [&](const Camera& camera) {
           return camera.group != 0 || std::abs((camera.rotation * normal)[2]) > kFacing;
         });
}

// Per image: whether it was matched with any other.
std::vector<bool> paired_images(const Result& result) {
  std::vector<bool> is_paired(result.input.images.size());
  for (const Map& map : result.input.maps) is_paired[map.object_a] = is_paired[map.object_b] = true;
  return is_paired;
}

void warn_of_cameras(const Result& result, std::span<const int> mirrored, const Execution& execution) {
  const auto warn = [&](fmt::format_string<const std::string&> text, const auto& holds) {
    if (const std::string names = images_where(result, holds); !names.empty())
      execution.warn(fmt::format(text, names));
  };
  const auto is_given = [&](const Camera& camera) {  // only those that were estimated state an uncertainty
    return result.world.frame == WorldFrame::kGiven && camera.uncertainty == 0;
  };
  const std::vector<bool> is_paired = paired_images(result);
  warn(
      "{} could not be registered, so their matches were tested pair by pair only; "
      "more views between them may help, unless the scene moves or has look-alikes",
      [&](const Camera& camera, const View& view) {
        const auto image = &view - result.input.views.data();
        return camera.group < 0 && is_paired[image] && !std::ranges::binary_search(mirrored, image);
      });
  warn(
      "the cameras of {} are in a separate reconstruction from the largest group; add views that join them, "
      "or try --set "
      "pairs.choice=all",
      [](const Camera& camera, const View&) { return camera.group > 0; });
  warn(
      "the cameras of {} only turn, so they have rotations but no baseline and no 3-D points; for depth, "
      "move between views",
      [](const Camera& camera, const View&) { return camera.group >= 0 && !camera.has_baseline; });
  const auto is_doubtful = [&](const Camera& camera, const View&) {
    return camera.doubtful && !is_given(camera);
  };
  if (is_flat_and_head_on(result.reconstruction)) {
    warn(
        "the cameras of {} are doubtful, since the scene is flat and seen head-on; that does not harm the "
        "tracks, and scans "
        "need no cameras; for those of photographs, add oblique views",
        is_doubtful);
  } else {
    warn(
        "the cameras of {} are doubtful, and may be off by degrees; unless the scene moves or bends, add "
        "views near those, from further apart and at other angles",
        is_doubtful);
  }
  warn(
      "the images overrule the focal length that EXIF or the database gives for {}, as after cropping, "
      "resizing or with an adapter; use the one in cameras.csv",
      [&](const Camera& camera, const View& view) {
        return camera.group >= 0 && !is_given(camera) && view.lens &&
               std::abs(std::log(camera.lens.focal.x / view.lens->focal.x)) > kWrongFocal;
      });
}

// A false pair that is about as strong as its images' true ones could have been the true one, and they false.
void warn_of_strong_false_pairs(const Result& result, const Execution& execution) {
  const std::vector<Map>& maps = result.input.maps;
  const auto is_doubtful = [&](int image) {
    return result.reconstruction.registered() > 0 && result.reconstruction.cameras[image].doubtful;
  };
  std::vector<size_t> best(result.input.images.size());
  for (size_t k = 0; k < maps.size(); ++k) {
    for (const int image : {maps[k].object_a, maps[k].object_b})
      best[image] = std::max(best[image], result.verdicts[k].is_false ? 0 : maps[k].matches.size());
  }
  std::vector<std::string> pairs;
  for (size_t k = 0; k < maps.size(); ++k) {
    const auto& [a, b, matches] = maps[k];
    if (result.verdicts[k].is_false && result.verdicts[k].model != ModelKind::kNone && !is_doubtful(a) &&
        !is_doubtful(b) && !result.marks.contains({a, b}) &&
        static_cast<double>(matches.size()) > kStrongShare * static_cast<double>(std::min(best[a], best[b])))
      pairs.push_back(result.input.images[a].name + " with " + result.input.images[b].name);
  }
  if (pairs.empty()) return;
  execution.warn(
      fmt::format("{} matched well and yet contradict other pairs, so the scene has look-alikes; if a "
                  "true pair was removed, mark it in the report and give the table as --set pairs.marks=FILE",
                  listed(pairs)));
}

}  // namespace

void warn_of_matching(const Result& result, const Execution& execution) {
  const GeometryStatus geometry = result.record.geometry;
  if (const std::vector<std::string> names = aligned_images(result); !names.empty()) {
    execution.warn(fmt::format(
        "SIFT found few matches between some of {}, so their pictures were aligned by non-rigid "
        "registration; those tracks are "
        "good to about 1% of the image, and no camera rests on them; to do without them, use --set "
        "matching.deformable=false",
        listed(names)));
  } else if (geometry == GeometryStatus::kNoMatches) {
    execution.warn("no two images have matches; they need texture, and views that overlap well");
  } else if (geometry == GeometryStatus::kNotRigid) {
    execution.warn(
        "no rigid model explains the matches, so the tracks rest on consistency alone, and there are no "
        "cameras; they need views of a rigid scene");
  }
}

void warn_of_groups(const Result& result, std::span<const int> mirrored, const Execution& execution) {
  std::vector<std::string> names;
  for (const int image : mirrored) names.push_back(result.input.images[image].name);
  if (!names.empty())
    execution.warn(fmt::format(
        "the scene looks mirrored in {}; such images get no camera, and no tracks with the others; "
        "flip them if a front camera saved them so, or add views between the two sides of a "
        "symmetric object",
        listed(names)));
  constexpr int kNamed = 10;
  int joined = 0;
  int alone = 0;
  const std::vector<bool> is_paired = paired_images(result);
  for (const std::vector<int>& group : image_groups(result.input.images.size(), result.tracks)) {
    if (std::ranges::binary_search(mirrored, group.front())) continue;
    if (group.size() > 1) {
      ++joined;
    } else if (++alone <= kNamed) {
      execution.warn(result.input.images[group.front()].name + " shares no track with any other image" +
                     (is_paired[group.front()] ? "" : ", since it is in none of the pairs"));
    }
  }
  if (alone > kNamed)
    execution.warn(fmt::format("{} more images share no track; summary.json names them", alone - kNamed));
  if (joined > 1)
    execution.warn(
        fmt::format("the images fall into {} groups that share no track; summary.json names them", joined));
  if (alone + joined > 1 && result.record.takes_further_pairs)  // so the points are SIFT's
    execution.warn(
        "if these images show one scene in very different light or from far apart, learned features may "
        "join them: python -m matchlift run SOURCE -o DIR --extractor aliked");
}

void warn_of_geometry(const Result& result, const JointResult& joint, bool wants_cameras,
                      const Execution& execution) {
  size_t tracked = 0;
  for (const Track& track : result.tracks) tracked += track.size();
  const bool moves = static_cast<double>(joint.moving_points) > kNotableMotion * static_cast<double>(tracked);
  const bool has_still_part = result.still_points >= kNotableStill * std::ssize(result.input.images);
  if (has_still_part) {
    execution.warn(fmt::format(
        "{} points stand still in the frame while other things move, as on a timestamp or a backdrop; "
        "they keep their tracks and are ignored for the cameras; to leave them out, use --set masks=FILE",
        grouped(result.still_points)));
  }
  if (wants_cameras && result.reconstruction.registered() == 0) {
    if (aligned_images(result).empty())  // else that warning has said it
      execution.warn(
          fmt::format("there are no cameras, since {}", why_no_cameras(result, has_still_part, moves)));
  } else if (wants_cameras) {
    warn_of_cameras(result, joint.mirrored, execution);
  }
  warn_of_strong_false_pairs(result, execution);
  std::vector<std::string> pairs;
  for (const auto& [a, b] : joint.undecided) {
    if (!result.marks.contains(std::minmax(a, b)))
      pairs.push_back(result.input.images[a].name + " with " + result.input.images[b].name);
  }
  if (!pairs.empty()) {
    execution.warn(
        fmt::format("{} may show look-alikes, and are kept apart; if a pair is true, mark it in the report "
                    "and give the table as --set pairs.marks=FILE",
                    listed(pairs)));
  }
  if (moves) {
    execution.warn(
        fmt::format("{} points move or bend against the rigid scene, and were checked only by their "
                    "neighbours and by cycle consistency; "
                    "if they are background, hide it with --set masks=FILE",
                    grouped(joint.moving_points)));
  }
}

}  // namespace matchlift
