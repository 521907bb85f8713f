// What the stages note about themselves.
#pragma once

#include "base/scratch.h"
#include "io/stopwatch.h"
#include "matchlift/pipeline.h"
#include "stages/sources.h"
#include "workers/dispatcher.h"

namespace matchlift {

// The other methods are yardsticks and baselines, and get the input as it is.
inline bool uses_geometry(const Settings& settings) {
  const Method method = settings.solver.method;
  return settings.geometry_enabled && !settings.sampling_enabled && !settings.semantic &&
         (method == Method::kAuto || method == Method::kSdp);
}

// Runs a stage and notes its time.
auto timed(const char* stage, RunRecord& record, const auto& work) {
  const Stopwatch watch;
  auto value = work();
  record.seconds.emplace_back(stage, watch.seconds());
  return value;
}

struct ListedImage {
  ImageFile file;
  Path spelling;          // its name as the file system has it
  bool is_frame = false;  // of a video or a stack
};

struct ImageList {
  std::vector<ListedImage> images;  // in natural order of name
  Path folder;                      // has each under its name
  PassedOver unused;                // parts of files
};

ImageList list_images(const Sources& sources, const Path& cache, const Execution& execution,
                      RunRecord& record);

std::string cause_without_path(const InputError& error, const Path& file);
void leave_out(const std::string& name, const std::string& cause, const Execution& execution,
               RunRecord& record);

struct FrontEnd;

// match_images() and match_jointly(), with the pictures and descriptors in `scratch`. The second lets go of
// them, and the first leaves it to number the points. A benchmark may ask for geometry with any method.
Result match_images(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
                    const Execution& execution, Scratch& scratch, Dispatcher& dispatcher);
Result match_jointly(Result result, const Settings& settings, bool with_geometry, const Execution& execution,
                     Scratch& scratch, Dispatcher& dispatcher);

// Gives the points that have no number the next ones of their images.
void number_new_points(Collection& collection);

// What the pairwise stages know of an image besides its view.
struct ImageSource {
  std::string key;  // of its features in the cache
  Path file;
  Path mask;            // empty if it has none
  cv::Mat descriptors;  // from the caller's extractor; the view has their sketches
};

// Puts the images in `result`, with their features.
std::vector<ImageSource> read_images(ImageList list, const FrontEnd& front_end, const Settings& settings,
                                     const Execution& execution, Scratch& scratch, Dispatcher& dispatcher,
                                     Result& result);

// The input maps of these pairs, and if it `takes_further`, of some between the images that they leave apart.
// Images that are hard to match may gain points, and a detector-free matcher or matching.semantic replaces
// them all.
std::vector<Map> match_pairs(Collection& collection, const std::vector<ImageSource>& sources,
                             const std::vector<ImagePair>& pairs, bool takes_further,
                             const FrontEnd& front_end, Dispatcher& dispatcher, const Settings& settings,
                             const Execution& execution);

}  // namespace matchlift
