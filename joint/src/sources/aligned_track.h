// One track's patches, aligned with one another and followed into further images.
#pragma once

#include "scene/scene.h"
#include "sources/patch.h"

namespace matchlift {

// What alignment has made of a point. It lasts from round to round.
struct PatchState {
  Point reference = {-1, -1};  // of the track that it was tried in
  bool is_aligned = false;
  cv::Matx22f frame = cv::Matx22f::eye();  // the warp from the reference's image, if it is aligned
};

struct Member {
  Point point;  // its index is -1 where the track was followed
  cv::Point2f position;
  PatchState patch = {};
};

using Members = std::vector<Member>;

struct Images {
  std::span<const Pyramid> pyramids;
  const Scene& scene;                // on a worker, an image that is not at hand is null
  const std::vector<bool>& is_full;  // no track is followed into these
};

// The track's most central point is the reference, and stays where it is. Each other one moves to where its
// patch agrees with the reference's, or, if that looks too different, with the nearest aligned one's. A point
// whose patch agrees with none stays as it was. Where most members have a reference already, that stands.
//
// It may then be followed into each image where the model predicts a patch that agrees. The members come in
// order of image. There are none if it was to be followed into an image that is not at hand.
std::vector<Member> align_track(const Images& images, std::vector<Member> members, bool follows);

}  // namespace matchlift
