#include "bench/rendered_dataset.h"

#include <fmt/format.h>

#include "io/csv_writer.h"
#include "io/output_folder.h"
#include "report/pictures.h"

namespace matchlift {

void write_rendered_dataset(const SceneOptions& options, const Path& dataset, const Execution& execution) {
  const RenderedScene scene(options);
  const auto name = [](int view) { return fmt::format("view{:03}.jpg", view); };
  OutputFolder truth(dataset, execution);
  OutputFolder images(dataset / "images", execution);
  std::vector<std::string> files(options.views);
  execution.for_each(
      options.views, [&](int view) { files[view] = encode_jpeg(scene.render(view), 92); }, "render");
  for (int view = 0; view < options.views; ++view) images.stage(name(view), files[view]);

  std::string cameras = fmt::format("{}\n", options.views);
  for (int view = 0; view < options.views; ++view) {
    const cv::Matx34d pose = scene.pose(view);
    cameras += fmt::format("{} {} {} {}\n", name(view), fmt::join(scene.intrinsics().val, " "),
                           fmt::join(pose.get_minor<3, 3>(0, 0).val, " "), fmt::join(pose.col(3).val, " "));
  }
  CsvWriter labels("track,image,x,y");
  for (const Label& label : scene.truth().labels) {
    for (const auto& [view, position] : label.positions)
      labels.row(label.name, name(view), position.x, position.y);
  }
  truth.stage("scene_par.txt", cameras);
  truth.stage("labels.csv", labels.text());
  images.commit();
  truth.commit();
}

}  // namespace matchlift
