// A Result as arrays, and its way to and from files.
#include <mutex>

#include "binding.h"
#include "changes/changes.h"
#include "io/colmap_cameras.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "matchlift/pipeline/export.h"
#include "report/pictures.h"
#include "report/publish.h"
#include "track_index.h"

namespace matchlift::python {
namespace {

nb::list images_of(const Result& result) {
  nb::list images;
  for (size_t k = 0; k < result.input.images.size(); ++k) {
    const Image& image = result.input.images[k];
    const View& view = result.input.views[k];
    images.append(nb::make_tuple(image.name, view.size.width, view.size.height, array_of(view.points),
                                 image.point_numbers));
  }
  return images;
}

nb::object tracks_of(const Result& result) {
  std::vector<cv::Vec3i> rows;
  for (int track = 0; track < std::ssize(result.tracks); ++track) {
    for (const auto [image, index] : result.tracks[track]) rows.emplace_back(track, image, index);
  }
  return array_of(cv::Mat(static_cast<int>(rows.size()), 3, CV_32S, rows.data()));
}

nb::list maps_of(const std::vector<Map>& maps) {
  nb::list all;
  for (const auto& [a, b, matches] : maps) all.append(nb::make_tuple(a, b, arrays_of(matches)));
  return all;
}

nb::list cameras_of(const Result& result) {
  nb::list cameras;
  for (const Camera& camera : result.reconstruction.cameras) {
    const Lens& lens = camera.lens;
    const cv::Matx33d calibration(lens.focal.x, 0, lens.centre.x, 0, lens.focal.y, lens.centre.y, 0, 0, 1);
    cameras.append(nb::make_tuple(
        camera.group, camera.doubtful, lens.model == LensModel::kFisheye, array_of(cv::Mat(calibration)),
        std::vector(lens.distortion.begin(), lens.distortion.end()), array_of(cv::Mat(camera.rotation)),
        array_of(cv::Mat(camera.translation)).attr("ravel")(),
        camera.uncertainty > 0 ? camera.uncertainty : NAN, camera.has_baseline,
        array_of(cv::Mat(lens.shutter.turn)).attr("ravel")(), lens.shutter.reads_columns, lens.is_sphere()));
  }
  return cameras;
}

nb::object points3d_of(const Result& result) {
  std::vector<cv::Vec6d> rows;
  for (const auto& [track, group, position, error] : result.reconstruction.points)
    rows.emplace_back(track, group, position[0], position[1], position[2], error);
  return array_of(cv::Mat(static_cast<int>(rows.size()), 6, CV_64F, rows.data()));
}

int find_image(const Result& result, const std::string& name) {
  const std::optional<int> image = result.input.find_image(name);
  if (!image) throw InputError(result.input.unknown_image(name));
  return *image;
}

// A DenseTransfer that lasts from call to call, although each call has an Execution of its own.
class Transfers {
 public:
  Transfers(const Result& result, const std::optional<Path>& cache)
      : result_(result), cache_(cache.value_or(Path())) {}

  nb::tuple field(int from, int to, const Control& control) {
    DenseField found;
    use(control.execution, [&](DenseTransfer& transfer) {
      const DenseField field = transfer.field(from, to);
      found = field.resampled(field.size);
    });
    return nb::make_tuple(array_of(found.known_positions()), array_of(found.confidences));
  }

  // For each image and then each pixel: x, y, the confidence and the reason.
  nb::object follow(const std::vector<std::tuple<int, float, float>>& pixels,
                    const std::optional<Path>& overlay, const Control& control) {
    std::vector<ImagePixel> starts;
    for (const auto& [image, x, y] : pixels) starts.push_back({image, {x, y}});
    std::vector<cv::Vec4f> rows;
    use(control.execution, [&](DenseTransfer& transfer) {
      for (const std::vector<Correspondence>& found :
           transfer.follow(starts, {.overlay = overlay.value_or(Path())})) {
        for (const auto& [position, reason, confidence] : found)
          rows.emplace_back(position.x, position.y, confidence, static_cast<float>(reason));
      }
    });
    return array_of(cv::Mat(static_cast<int>(rows.size()), 4, CV_32F, rows.data()));
  }

 private:
  void use(const Execution& execution, const std::function<void(DenseTransfer&)>& work) {
    const nb::gil_scoped_release no_gil;
    if (!result_.input.has_positions()) refuse("this result has no positions, so nothing can be transferred");
    const std::lock_guard lock(mutex_);
    current_ = &execution;
    if (!transfer_ || source_.stop_requested()) {
      source_ = {};
      transfer_.emplace(
          result_, cache_,
          Execution{
              0,
              [this](std::string_view stage, int done, int total) { current_->report(stage, done, total); },
              [this](const std::string& warning) { current_->warn(warning); }, source_.get_token()});
    }
    const std::stop_callback pass_on(execution.stop, [this] { source_.request_stop(); });
    work(transfer_.value());
  }

  const Result& result_;
  Path cache_;
  std::mutex mutex_;
  const Execution* current_ = nullptr;
  std::stop_source source_;
  std::optional<DenseTransfer> transfer_;
};

// As hloc and COLMAP have them: each image's size and points, whatever its EXIF orientation.
nb::list stored_points_of(const Result& result) {
  nb::list images;
  for (size_t k = 0; k < result.input.images.size(); ++k) {
    const Image& image = result.input.images[k];
    const View& view = result.input.views[k];
    const cv::Size size = stored_size(image, view);
    images.append(
        nb::make_tuple(nb::make_tuple(size.width, size.height), array_of(stored_points(image, view))));
  }
  return images;
}

void check_apart(const Path& folder, const Path& images) {
  if (std::error_code absent;
      std::filesystem::is_directory(images, absent) && std::filesystem::equivalent(images, folder, absent))
    refuse("{}: the result cannot go into the image folder itself; a folder inside it will do",
           folder.string());
}

// For finding out before the work is done.
void check_output(const Path& folder, const std::vector<Path>& sources) {
  for (const Path& source : sources) check_apart(folder, source);
  const OutputFolder output(folder, {});
  for (const std::string_view name : kResultFiles) output.check_free(name, sources);
}

std::string save_with_report(const Result& result, const Path& folder, const std::optional<Path>& cache,
                             const Control& control) {
  check_apart(folder, result.image_folder);
  OutputFolder output(folder, control.execution);
  return publish(result, cache.value_or(Path()), output, control.execution);
}

// Empty if there are no images to draw on.
nb::bytes picture_of(const Result& result) {
  std::string png;
  if (!result.image_folder.empty() && result.input.has_positions()) {
    const nb::gil_scoped_release no_gil;
    const std::optional<PairChanges> pair = most_changed_pair(result);
    if (const cv::Mat drawn = pair ? draw_pair(result, *pair) : cv::Mat(); !drawn.empty())
      png = encode_png(drawn);
  }
  return nb::bytes(png.data(), png.size());
}

template <auto Export>
void export_to(const Result& result, const Path& path, const Control& control) {
  Export(result, path, control.execution);
}

template <auto Export>
void export_for_training(const Result& result, const Path& path, bool keep_doubtful, const Control& control) {
  Export(result, path, control.execution, {keep_doubtful});
}

int64_t export_cloud(const Result& result, const Path& folder, bool keep_doubtful,
                     const std::optional<Path>& cache, const FrontEnd& front_end, const Control& control) {
  return export_dense(result, folder, control.execution,
                      {keep_doubtful, cache.value_or(Path()), front_end.workers})
      .points;
}

template <auto Export>
Path export_aligned(const Result& result, const Path& file, std::optional<int> reference,
                    const std::string& limit, const Control& control) {
  return Export(result, file, control.execution, {reference, warp_limit_called(limit)}).table;
}

// The maps that the tracks imply for the pairs that an export holds.
nb::list exported_maps_of(const Result& result) {
  const TrackIndex members(result.input.images.size(), result.tracks);
  std::vector<Map> maps;
  for (const PairChanges& pair : strongest_changes(result.input, result.tracks, kExportedPairs))
    maps.push_back({pair.image_a, pair.image_b, members.implied(pair.image_a, pair.image_b)});
  return maps_of(maps);
}

}  // namespace

void bind_result(nb::module_& module) {
  nb::class_<Result>(module, "Result")
      .def_ro("summary", &Result::summary)
      .def("images", images_of)
      .def("tracks", tracks_of)
      .def("input_maps", [](const Result& result) { return maps_of(result.input.maps); })
      .def("implied_maps", [](const Result& result) { return maps_of(implied_maps(result.tracks)); })
      .def("exported_maps", exported_maps_of)
      .def("cameras", cameras_of)
      .def("points3d", points3d_of)
      .def("find_image", find_image)
      .def("stored_points", stored_points_of)
      .def("picture", picture_of)
      .def("save", save_with_report, nb::arg(), nb::arg().none(), nb::arg(), WithoutGil())
      .def("export_colmap_database", export_to<export_colmap_database>, WithoutGil())
      .def("export_colmap_model", export_to<export_colmap_model>, WithoutGil())
      .def("export_nerfstudio", export_for_training<export_nerfstudio>, WithoutGil())
      .def("export_dense", export_cloud, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           WithoutGil())
      .def("export_stack", export_aligned<export_stack>, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           WithoutGil())
      .def("export_mosaic", export_aligned<export_mosaic>, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
           WithoutGil())
      .def("export_splat", export_for_training<export_splat>, WithoutGil());
  nb::class_<Transfers>(module, "Transfers")
      .def(nb::init<const Result&, const std::optional<Path>&>(), nb::arg(), nb::arg().none(),
           nb::keep_alive<1, 2>())
      .def("field", &Transfers::field)
      .def("follow", &Transfers::follow, nb::arg(), nb::arg().none(), nb::arg());
  module.attr("REASONS") = std::vector<std::string>(kReasonNames.begin(), kReasonNames.end());
  module.def("check_output", check_output, WithoutGil());
}

}  // namespace matchlift::python
