// Telling a thing that moved or bent from a wrong match, where both miss the rigid model. A match's residual
// comes from one of three sources: noise, motion or a mistake. One that moves follows its neighbours' local
// affine map, and is believed as far as motion has a share around it, and in its images.
#pragma once

#include "scene/scene.h"

namespace matchlift {

// A match that the model fails, and that goes along with its neighbours. A repeat of a pattern can do that as
// well, but then other views see both of its copies stand still, and it is not one of these.
struct Mover {
  int match;
  double local_share;  // of its neighbours, that the model fails too

  // `image_share` is that of all its images' matches which are believed without this help.
  bool is_believed(double image_share = 0) const;
};

// `verdict` has an entry for each match.
std::vector<Mover> find_movers(const Scene& scene, const MapView& map, const PairVerdict& verdict);

}  // namespace matchlift
