#include "matchlift/pipeline.h"

#include <ceres/version.h>

#include <opencv2/core/utility.hpp>

#include "io/result_files.h"
#include "matchlift/blas.h"
#include "matchlift/pipeline/front_end.h"
#include "stages/stage.h"
#include "video/result_frames.h"
#include "workers/task_runner.h"

namespace matchlift {

Execution RunRecord::noting_warnings(const Execution& execution) {
  Execution noting = execution;
  noting.on_warning = [this, execution](const std::string& warning) {
    warnings.push_back(without_folders(warning));
    execution.warn(warning);
  };
  return noting;
}

Result run(const Path& folder, const Settings& settings, const Execution& execution) {
  return run(std::vector{folder}, settings, execution);
}

Result run(const std::vector<Path>& sources, const Settings& settings, const Execution& execution) {
  return run(sources, FrontEnd(), settings, execution);
}

Result run(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
           const Execution& execution) {
  Scratch scratch(settings.cache);
  return with_dispatcher(front_end, [&](Dispatcher& dispatcher) {
    return match_jointly(match_images(sources, front_end, settings, execution, scratch, dispatcher), settings,
                         uses_geometry(settings), execution, scratch, dispatcher);
  });
}

void save(const Result& result, const Path& folder, const Execution& execution) {
  OutputFolder output(folder, execution);
  if (const Path images = stage_frames(result, output); images == result.image_folder) {
    stage_result(result, output, execution);
  } else {
    Result saved = result;
    saved.image_folder = images;
    stage_result(saved, output, execution);
  }
  for (const char* name : {"report.html", "pair.png"}) output.stage_removal(name);
  output.commit();
}

Result load(const Path& folder, const Execution& execution) {
  OutputFolder stored(folder, execution, OutputFolder::Access::kRead);
  return read_result(stored);
}

std::vector<std::pair<std::string, std::string>> versions() {
  return {{"matchlift", MATCHLIFT_VERSION},     {"OpenCV", cv::getVersionString()},
          {"Ceres", CERES_VERSION_STRING},      {"OpenBLAS", blas_version()},
          {"OpenBLAS kernels", blas_kernels()}, {"decoders", decoder_versions()}};
}

}  // namespace matchlift
