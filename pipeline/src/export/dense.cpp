// A depth map for each image, and the cloud that they agree on.
#include <bit>
#include <deque>
#include <opencv2/imgproc.hpp>
#include <set>

#include "dense/blank.h"
#include "export/cloud.h"
#include "export/stereo_maps.h"
#include "io/world_files.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "transfer/dense_input.h"
#include "workers/remote_depth.h"
#include "workers/task_runner.h"

namespace matchlift {
namespace {

std::vector<bool> present_images(const Result& result, const ResultImages& files) {
  std::vector<bool> present;
  for (int image = 0; image < std::ssize(result.input.images); ++image) present.push_back(files.has(image));
  return present;
}

class DenseExport {
 public:
  DenseExport(const Result& result, const Path& folder, const DenseOptions& options,
              const Execution& execution)
      : result_(result),
        options_(options),
        execution_(execution),
        set_(result, {options.keep_doubtful}, execution),
        key_(dense_key(result)),
        cache_(options.cache, execution),
        input_(dense_input(result, set_.files(), present_images(result, set_.files()), cache_, key_)),
        covisibility_(input_),
        views_(views_with_depth()),
        output_(folder, execution),
        scratch_(options.cache),
        images_(result.input.images.size()),
        cloud_(images_.size(), scratch_) {
    check_not_the_source(output_, result, set_);
    // COLMAP would read another model's rigs and frames with ours.
    for (const char* name : {"fused.ply", "fused.ply.vis", "stereo/fusion.cfg", "sparse/cameras.bin",
                             "sparse/rigs.bin", "sparse/frames.bin"})
      output_.check_free(name);
    for (PinholeView& view : views_) {
      if (images_[view.image].views.empty()) exported_.push_back(view.image);
      images_[view.image].views.push_back(&view);
      ids_.push_back(view.id);
      for (const char* extension : {".jpg", ".png"}) output_.check_free("images/" + view.stem + extension);
    }
    std::ranges::sort(ids_);
  }

  DenseSummary run() {
    execution_.report("dense", 0, steps());
    with_dispatcher({.workers = options_.workers},
                    [&](Dispatcher& dispatcher) { find_depth_maps(dispatcher); });
    for_each_image(execution_, [&](int image) { fuse_and_stage(image); });
    stage_the_rest();
    output_.commit();
    cloud_.keep_sample(options_.cache, key_, execution_);
    return {static_cast<int>(exported_.size()), cloud_.size()};
  }

 private:
  // What is large lies in the scratch file.
  struct ImageState {
    std::vector<PinholeView*> views;  // none unless it is exported
    std::once_flag reading;
    Picture picture;
    dense::DepthMap map;
    std::vector<std::string> staged;
  };

  std::vector<PinholeView> views_with_depth() const {
    std::vector<PinholeView> views = pinhole_views(result_, set_, execution_);
    std::vector<std::string> flat;
    for (const int image : set_.images()) {
      if (!set_.files().has(image)) set_.files().bytes(image);  // which says that it is needed
    }
    for (const int image : set_.images()) {
      if (dense::plan_depth(input_, covisibility_, image)) continue;
      flat.push_back(result_.input.images[image].name);
      std::erase_if(views, [&](const PinholeView& view) { return view.image == image; });
    }
    if (views.empty())
      refuse("this result has no depth, since no two of its cameras see the scene from different places");
    if (!flat.empty())
      execution_.warn(
          fmt::format("the export leaves out {}, for lack of a view from another place", listed(flat)));
    return views;
  }

  int steps() const { return 2 * static_cast<int>(exported_.size()); }

  void for_each_image(const Execution& lanes, const std::function<void(int)>& step) {
    lanes.for_each(static_cast<int>(exported_.size()), [&](int k) {
      step(exported_[k]);
      const std::lock_guard lock(progress_);
      execution_.report("dense", ++done_, steps());
    });
  }

  const Picture& picture(int image) {
    ImageState& state = images_[image];
    std::call_once(state.reading, [&] {
      state.picture = input_.picture(image);
      scratch_.keep(state.picture.pixels);
      scratch_.keep(state.picture.mask);
    });
    return state.picture;
  }

  void find_depth_maps(Dispatcher& dispatcher) {
    std::deque<Payload> payloads;
    for (int image = 0; image < std::ssize(images_); ++image)
      payloads.emplace_back([this, image] { return picture_bytes(picture(image)); });
    for_each_image(dispatcher.lanes(execution_), [&](int image) {
      dense::DepthMap& map = images_[image].map = dense::cached_depth(input_, image, [&] {
        const dense::DepthTask task = dense::plan_depth(input_, covisibility_, image).value();
        std::vector<Picture> pictures;
        std::vector<const Payload*> sent;
        for (const int each : task.images) {
          pictures.push_back(picture(each));
          sent.push_back(&payloads[each]);
        }
        return dispatcher.has_workers() ? find_depth_on_worker(task, sent, dispatcher)
                                        : dense::find_depth(task, pictures, execution_);
      });
      map.inverse_depths.setTo(NAN, dense::open_blank_regions(dense::Pyramid(picture(image))));
      if (set_.has_masks()) {
        cv::Mat1b allowed;
        cv::resize(set_.read(image).allowed, allowed, map.costs.size(), 0, 0, cv::INTER_AREA);
        map.inverse_depths.setTo(NAN, allowed < UINT8_MAX);
      }
      scratch_.keep(map.inverse_depths);
      scratch_.keep(map.costs);
    });
  }

  dense::DepthView depth_view(int image) const {
    return {input_.cameras[image], input_.images[image].size, images_[image].map};
  }

  // In the model's order. Of a sphere's faces, the one that looks most nearly at the point.
  uint32_t index_of_view(int image, const cv::Vec3d& point) const {
    const Camera& camera = input_.cameras[image];
    const PinholeView* view = std::ranges::max(images_[image].views, {}, [&](const PinholeView* face) {
      return (face->undistortion.turn() * (camera.rotation * point + camera.translation))[2];
    });
    return std::ranges::lower_bound(ids_, view->id) - ids_.begin();
  }

  void fuse_and_stage(int image) {
    std::vector<int> others = covisibility_.neighbours(image);
    std::erase_if(others, [&](int other) { return images_[other].views.empty(); });
    others.resize(std::min(others.size(), dense::kFusedNeighbours));
    std::vector<dense::DepthView> neighbours;
    for (const int other : others) neighbours.push_back(depth_view(other));
    const dense::DepthView own = depth_view(image);
    const dense::FusedImage fused = dense::fuse(own, neighbours);

    const TrainingImage source = set_.read(image);
    for (PinholeView* view : images_[image].views) {
      stage_undistorted(source, *view, output_);
      const auto [depths, normals] =
          stage_stereo_maps(*view, input_.images[image].size, own.optics, fused, output_);
      images_[image].staged.insert(images_[image].staged.end(), {"images/" + view->name, depths, normals});
    }
    const cv::Mat3b colours = picture(image).pixels;
    std::vector<CloudPoint> points;
    std::vector<uint32_t> visibility;
    for (const auto& [position, normal, pixel, seen_by] : fused.points) {
      const cv::Vec3f rounded = position;
      const cv::Vec3b& bgr = colours(pixel);
      points.push_back({std::to_array(rounded.val), std::to_array(normal.val), {bgr[2], bgr[1], bgr[0]}});
      visibility.insert(visibility.end(), {1U + std::popcount(seen_by), index_of_view(image, position)});
      for (unsigned rest = seen_by; rest != 0; rest &= rest - 1)
        visibility.push_back(index_of_view(others[std::countr_zero(rest)], position));
    }
    cloud_.set(image, points, visibility);
  }

  void stage_the_rest() {
    if (cloud_.size() == 0) execution_.warn("the cloud is empty, since no depth maps agree");
    cloud_.stage(output_);
    std::string names;
    for (const PinholeView& view : views_) names += view.name + '\n';
    output_.stage("stereo/fusion.cfg", names);
    stage_binary_model(pinhole_model(result_, views_, execution_), "sparse", output_);
    stage_origin(result_.world, "", output_, execution_);
    std::set<std::string> staged;
    for (const ImageState& state : images_) staged.insert(state.staged.begin(), state.staged.end());
    for (const auto& [name, checksum] : OutputFolder::written_files(output_.path())) {
      const bool is_of_an_image = name.starts_with("images/") || name.ends_with(".geometric.bin");
      if (is_of_an_image && !staged.contains(name)) output_.stage_removal(name);
    }
  }

  const Result& result_;
  const DenseOptions& options_;
  Execution execution_;
  TrainingSet set_;
  std::string key_;
  Cache cache_;
  DenseInput input_;
  dense::Covisibility covisibility_;
  std::vector<PinholeView> views_;
  OutputFolder output_;
  Scratch scratch_;
  std::vector<ImageState> images_;
  Cloud cloud_;
  std::vector<int> exported_;
  std::vector<int64_t> ids_;  // of the views, ascending
  std::mutex progress_;
  int done_ = 0;
};

}  // namespace

DenseSummary export_dense(const Result& result, const Path& folder, const Execution& execution,
                          const DenseOptions& options) {
  for (const char* other : {"sparse/0/cameras.bin", "transforms.json"}) {
    if (OutputFolder::written_files(folder).contains(other))
      refuse("{}: this folder holds the export of --splat or --nerfstudio; choose another folder",
             folder.string());
  }
  return DenseExport(result, folder, options, execution).run();
}

}  // namespace matchlift
