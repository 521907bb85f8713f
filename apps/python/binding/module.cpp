// matchlift._core: settings, and the calls that make a Result.
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>

#include "binding.h"
#include "io/config.h"
#include "io/result_images.h"
#include "matchlift/blas.h"
#include "matchlift/features/encode.h"
#include "video/frames.h"

namespace matchlift::python {
namespace {

// The functions are borrowed, since an Execution is copied and destroyed where the GIL is not held.
void make_control(Control* control, int threads, nb::handle progress, nb::handle warn) {
  new (control) Control;
  control->execution = {threads,
                        [progress](std::string_view stage, int done, int total) {
                          const nb::gil_scoped_acquire gil;
                          progress(std::string(stage), done, total);
                        },
                        [warn](const std::string& warning) {
                          const nb::gil_scoped_acquire gil;
                          warn(as_utf8(warning));
                        },
                        control->source.get_token()};
}

// A result may be saved after the working folder has changed.
Result anchored(Result result) {
  if (!result.image_folder.empty()) result.image_folder = std::filesystem::absolute(result.image_folder);
  return result;
}

Result run_sources(const std::vector<Path>& sources, const FrontEnd& front_end, const Settings& settings,
                   const Control& control) {
  return anchored(run(sources, front_end, settings, control.execution));
}

// Each image is (name, positions, (width, height), descriptors or None), and each map (a, b, indices,
// weights).
Result solve_arrays(const nb::list& images, const nb::list& maps, const std::optional<Path>& folder,
                    bool as_stored, const Settings& settings, const Control& control) {
  Collection input;
  std::vector<cv::Mat> descriptors;
  for (const nb::handle image : images) {
    input.images.push_back({nb::cast<std::string>(image[0])});
    const auto [width, height] = nb::cast<std::pair<int, int>>(image[2]);
    input.views.push_back({{width, height}, points_of(image[1])});
    if (!image[3].is_none()) descriptors.push_back(matrix_of(image[3]));
  }
  for (const nb::handle map : maps)
    input.maps.push_back({nb::cast<int>(map[0]), nb::cast<int>(map[1]), matches_of(map[2], map[3])});

  const nb::gil_scoped_release no_gil;
  if (!descriptors.empty()) sketch_descriptors(descriptors, input.views);
  const Execution& execution = control.execution;
  const auto import = as_stored ? import_stored_collection : import_collection;
  return anchored(match_jointly(import(std::move(input), folder.value_or(Path()), settings, execution),
                                settings, execution));
}

Result solve_files(const Path& matches, const std::optional<Path>& points, const std::optional<Path>& images,
                   const Settings& settings, const Control& control) {
  const MatchFiles files{matches, points.value_or(Path()), images.value_or(Path())};
  return anchored(
      match_jointly(import_matches(files, settings, control.execution), settings, control.execution));
}

nb::bytes png_of(nb::handle pixels) {
  const cv::Mat matrix = matrix_of(pixels);
  std::string png;
  {
    const nb::gil_scoped_release no_gil;
    png = encode_png(matrix);
  }
  return nb::bytes(png.data(), png.size());
}

nb::object read_image(const Path& file) {
  Picture picture;
  {
    const nb::gil_scoped_release no_gil;
    const std::string bytes = read_file(file);
    try {
      picture = decode_image(bytes, Colour::kBgr, INT_MAX);
    } catch (const InputError& error) {
      refuse("{}: {}", file.string(), error.what());
    }
  }
  return array_of(picture.pixels);
}

void translate_error(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetString(PyExc_ValueError, as_utf8(error.what()).c_str());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError, nb::make_tuple(error.code().value(), as_utf8(error.what())).ptr());
  }
}

void bind_settings(nb::module_& module) {
  nb::class_<Settings>(module, "Settings")
      .def("__init__",
           [](Settings* settings, const std::string& name) { new (settings) Settings(preset(name)); })
      .def_rw("encoding", &Settings::encoding)
      .def_ro("semantic", &Settings::semantic)
      .def_prop_ro("cache",
                   [](const Settings& settings) {
                     return settings.cache.empty() ? std::nullopt
                                                   : std::optional(std::filesystem::absolute(settings.cache));
                   })
      .def(
          "read_config",
          [](Settings& settings, const Path& file, const Control& control) {
            read_config(file, settings, control.execution);
          },
          WithoutGil())
      .def("assign", [](Settings& settings, const std::string& text) { apply_assignment(text, settings); })
      .def("keys", [](const Settings& settings) {
        std::vector<std::string> keys;
        for (const auto& setting : list_settings(settings)) keys.push_back(setting.first);
        return keys;
      });
}

}  // namespace
}  // namespace matchlift::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro's own signature
NB_MODULE(_core, module) {
  using namespace matchlift;
  using namespace matchlift::python;
  // As the command does, so that the two give the same results.
  use_faster_blas_kernels();
  cv::setNumThreads(0);
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);

  nb::set_leak_warnings(false);  // a notebook holds results until the process ends
  nb::register_exception_translator(translate_error);
  nb::class_<Control>(module, "Control")
      .def("__init__", make_control, nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>())
      .def("stop", [](Control& control) { control.source.request_stop(); });
  bind_settings(module);
  bind_front_end(module);
  bind_result(module);

  module.def("run", run_sources, WithoutGil());
  module.def("solve", solve_arrays, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("solve_files", solve_files, nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(),
             WithoutGil());
  module.def(
      "load",
      [](const Path& folder, const Control& control) { return anchored(load(folder, control.execution)); },
      WithoutGil());
  module.def("encode_png", png_of);
  module.def("read_image", read_image);
  module.def("temporary_folder", temporary_folder);
  module.def("versions", versions);
}
