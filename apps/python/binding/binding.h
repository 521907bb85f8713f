// What the files of the extension module share. It is private to the package, whose Python code checks the
// shapes and types of arrays and explains what is wrong with them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "matchlift/pipeline/front_end.h"

namespace matchlift::python {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

// An Execution that Python can stop.
struct Control {
  Execution execution;
  std::stop_source source;
};

// Copies in both directions, so that neither side's memory depends on the other's.
nb::object array_of(const cv::Mat& matrix);  // rows x columns, and x channels if there are several
nb::object array_of(const std::vector<cv::Point2f>& points);
cv::Mat matrix_of(nb::handle array);
std::vector<cv::Point2f> points_of(nb::handle array);
std::vector<Match> matches_of(nb::handle indices, nb::handle weights);
nb::tuple arrays_of(const std::vector<Match>& matches);  // indices and weights

void bind_front_end(nb::module_& module);
void bind_result(nb::module_& module);

}  // namespace matchlift::python
