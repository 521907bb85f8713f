// A Result as arrays, and its way to and from files.
#include "binding.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "matchlift/pipeline/export.h"
#include "report/pictures.h"
#include "report/publish.h"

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
        array_of(cv::Mat(camera.translation)).attr("ravel")()));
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

nb::tuple transfer(const Result& result, int from, int to, const std::optional<Path>& cache,
                   const Control& control) {
  DenseField field;
  {
    const nb::gil_scoped_release no_gil;
    if (!result.input.has_positions()) refuse("this result has no positions, so nothing can be transferred");
    field = DenseTransfer(result, cache.value_or(Path()), control.execution).field(from, to);
    field = field.resampled(field.size);
  }
  return nb::make_tuple(array_of(field.known_positions()), array_of(field.confidences));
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

}  // namespace

void bind_result(nb::module_& module) {
  nb::class_<Result>(module, "Result")
      .def_ro("summary", &Result::summary)
      .def("images", images_of)
      .def("tracks", tracks_of)
      .def("input_maps", [](const Result& result) { return maps_of(result.input.maps); })
      .def("implied_maps", [](const Result& result) { return maps_of(implied_maps(result.tracks)); })
      .def("cameras", cameras_of)
      .def("points3d", points3d_of)
      .def("find_image", find_image)
      .def("transfer", transfer, nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
      .def("picture", picture_of)
      .def("save", save_with_report, nb::arg(), nb::arg().none(), nb::arg(), WithoutGil())
      .def("export_colmap_database", export_to<export_colmap_database>, WithoutGil())
      .def("export_colmap_model", export_to<export_colmap_model>, WithoutGil())
      .def("export_nerfstudio", export_to<export_nerfstudio>, WithoutGil());
  module.def("check_output", check_output, WithoutGil());
}

}  // namespace matchlift::python
