// The tables beside a stack or a mosaic.
#pragma once

#include "matchlift/pipeline/collection.h"
#include "warp/fit_warps.h"

namespace matchlift {

struct WarpTables {
  explicit WarpTables(const Path& picture);

  void write(const Collection& input, const WarpFit& fit) const;

  Path transforms;
  Path grids;  // written only where a matrix does not say it all
};

}  // namespace matchlift
