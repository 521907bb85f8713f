#include "export/warp_tables.h"

#include "io/csv_writer.h"
#include "io/files.h"

namespace matchlift {

WarpTables::WarpTables(const Path& picture) {
  Path stem = Path(picture).replace_extension();
  if (stem.extension() == ".ome") stem.replace_extension();
  transforms = stem.string() + "-transforms.csv";
  grids = stem.string() + "-grids.csv";
}

void WarpTables::write(const Collection& input, const WarpFit& fit) const {
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  const bool has_grids = fit.kind >= WarpKind::kSmooth;
  CsvWriter matrices("image,warp,error,h11,h12,h13,h21,h22,h23,h31,h32,h33");
  CsvWriter nodes("image,x,y,x_frame,y_frame");
  for (size_t image = 0; image < fit.warps.size(); ++image) {
    const std::string& name = input.images[image].name;
    const std::optional<Warp>& warp = fit.warps[image];
    const std::vector<double>& errors = fit.errors[image];
    const cv::Matx33d h = warp && !warp->turn
                              ? warp->frame_from_image() * (1 / std::abs(warp->frame_from_image()(2, 2)))
                              : cv::Matx33d::all(NAN);
    matrices.row(name, warp ? kWarpKindNames.at(static_cast<int>(fit.kind)) : "none",
                 errors.empty() ? NAN : rounded(errors[errors.size() / 2]), h(0, 0), h(0, 1), h(0, 2),
                 h(1, 0), h(1, 1), h(1, 2), h(2, 0), h(2, 1), h(2, 2));
    if (!warp || !has_grids) continue;
    for (int node = 0; node < warp->nodes().area(); ++node) {
      const cv::Point2d pixel = warp->pixel_of({node % warp->nodes().width, node / warp->nodes().width});
      const cv::Point2d there = warp->to_frame(pixel);
      nodes.row(name, rounded(pixel.x), rounded(pixel.y), rounded(there.x), rounded(there.y));
    }
  }
  write_file_atomically(transforms, matrices.text());
  if (has_grids) write_file_atomically(grids, nodes.text());
}

}  // namespace matchlift
