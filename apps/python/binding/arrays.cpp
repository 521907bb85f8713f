#include <memory>

#include "binding.h"

namespace matchlift::python {
namespace {

const std::array<std::pair<int, nb::dlpack::dtype>, 6> kDepths = {{{CV_8U, nb::dtype<uint8_t>()},
                                                                   {CV_8S, nb::dtype<int8_t>()},
                                                                   {CV_16U, nb::dtype<uint16_t>()},
                                                                   {CV_32S, nb::dtype<int32_t>()},
                                                                   {CV_32F, nb::dtype<float>()},
                                                                   {CV_64F, nb::dtype<double>()}}};

}  // namespace

nb::object array_of(const cv::Mat& matrix) {
  const std::array<size_t, 3> shape = {static_cast<size_t>(matrix.rows), static_cast<size_t>(matrix.cols),
                                       static_cast<size_t>(matrix.channels())};
  auto copy = std::make_unique<cv::Mat>(matrix.empty() ? cv::Mat(1, 1, matrix.type()) : matrix.clone());
  void* data = copy->data;
  const nb::capsule owner(copy.release(), [](void* held) noexcept { delete static_cast<cv::Mat*>(held); });
  for (const auto& [depth, type] : kDepths) {
    if (depth == matrix.depth())
      return nb::cast(nb::ndarray<nb::numpy>(data, shape[2] > 1 ? 3 : 2, shape.data(), owner, nullptr, type));
  }
  throw nb::type_error("a matrix has a type that cannot be converted");
}

nb::object array_of(const std::vector<cv::Point2f>& points) {
  cv::Mat1f rows(static_cast<int>(points.size()), 2);
  for (int k = 0; k < rows.rows; ++k) {
    rows(k, 0) = points[k].x;
    rows(k, 1) = points[k].y;
  }
  return array_of(rows);
}

cv::Mat matrix_of(nb::handle array) {
  const auto given = nb::cast<nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu>>(array);
  const auto side = [&](size_t axis) {
    return axis < given.ndim() ? static_cast<int>(given.shape(axis)) : 1;
  };
  for (const auto& [depth, type] : kDepths) {
    if (type != given.dtype() || given.ndim() > 3 || given.size() > INT_MAX) continue;
    if (given.size() == 0) return {};
    return cv::Mat(side(0), side(1), CV_MAKETYPE(depth, side(2)), const_cast<void*>(given.data())).clone();
  }
  throw nb::type_error("an array has a type or a shape that cannot be converted");
}

std::vector<cv::Point2f> points_of(nb::handle array) {
  const auto rows = nb::cast<nb::ndarray<const float, nb::shape<-1, 2>, nb::device::cpu>>(array);
  std::vector<cv::Point2f> points;
  for (size_t k = 0; k < rows.shape(0); ++k) points.emplace_back(rows(k, 0), rows(k, 1));
  return points;
}

std::vector<Match> matches_of(nb::handle indices, nb::handle weights) {
  const auto rows = nb::cast<nb::ndarray<const int32_t, nb::shape<-1, 2>, nb::device::cpu>>(indices);
  const auto values = nb::cast<nb::ndarray<const float, nb::ndim<1>, nb::device::cpu>>(weights);
  if (values.shape(0) != rows.shape(0)) throw InputError("there must be one weight for each match");
  std::vector<Match> matches;
  for (size_t k = 0; k < rows.shape(0); ++k) matches.push_back({rows(k, 0), rows(k, 1), values(k)});
  return matches;
}

nb::tuple arrays_of(const std::vector<Match>& matches) {
  cv::Mat1i indices(static_cast<int>(matches.size()), 2);
  cv::Mat1f weights(indices.rows, 1);
  for (int k = 0; k < indices.rows; ++k) {
    indices(k, 0) = matches[k].point_a;
    indices(k, 1) = matches[k].point_b;
    weights(k, 0) = matches[k].weight;
  }
  return nb::make_tuple(array_of(indices), array_of(weights).attr("ravel")());
}

}  // namespace matchlift::python
