// One track's patches, aligned with one another and followed into further images.
#pragma once

#include "geometry/scene.h"
#include "refine/patch.h"

namespace matchlift {

struct Member {
  Point point;  // its index is -1 where the track was followed
  cv::Point2f position;
  bool aligned = false;
  cv::Matx22f frame = cv::Matx22f::eye();  // the warp from the reference's image, if it is aligned
};

struct Images {
  std::span<const View> views;
  std::span<const Pyramid> pyramids;
  const Scene& scene;
};

// The track's most central point is the reference, and stays where it is. Each other one moves to where its
// patch agrees with the reference's, or, if that looks too different, with the nearest aligned one's. A point
// whose patch agrees with none stays as it was, and is not `aligned`.
//
// With a `limit`, the track is then followed into each image where the scene predicts a patch that agrees, at
// most that many tolerances off the model. The members come in order of image.
std::vector<Member> align_track(const Images& images, const Track& track, std::optional<double> limit);

}  // namespace matchlift
