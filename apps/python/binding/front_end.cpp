// Python functions as a FrontEnd. The pipeline calls them from its own threads, without the GIL.
#include <malloc.h>

#include "binding.h"
#include "workers/dispatcher.h"

namespace matchlift::python {
namespace {

nb::tuple tuple_of(const NamedKeypoints& image) {
  const Keypoints& keypoints = image.keypoints;
  return nb::make_tuple(array_of(keypoints.points), array_of(keypoints.descriptors), keypoints.scales,
                        nb::make_tuple(image.size.width, image.size.height), image.name);
}

// The functions are borrowed: a FrontEnd is copied and destroyed where the GIL is not held.
void set_extractor(FrontEnd& front_end, nb::handle function, const std::string& key) {
  front_end.extractor = {
      [function](const NamedPicture& image) {
        const nb::gil_scoped_acquire gil;
        const nb::object found = function(image.name, array_of(image.picture.pixels));
        return Keypoints{points_of(found[0]), matrix_of(found[1]), nb::cast<std::vector<float>>(found[2])};
      },
      key};
}

void set_matcher(FrontEnd& front_end, nb::handle function, const std::string& key) {
  front_end.matcher = {[function](const NamedKeypoints& a, const NamedKeypoints& b) {
                         const nb::gil_scoped_acquire gil;
                         const nb::object found = function(tuple_of(a), tuple_of(b));
                         return matches_of(found[0], found[1]);
                       },
                       key};
}

void set_image_matcher(FrontEnd& front_end, nb::handle function, const std::string& key,
                       std::optional<float> merge_radius) {
  const auto match = [function](const NamedPicture& a, const NamedPicture& b) {
    const nb::gil_scoped_acquire gil;
    const nb::object found = function(a.name, array_of(a.picture.pixels), b.name, array_of(b.picture.pixels));
    const std::vector<cv::Point2f> in_a = points_of(found[0]);
    const std::vector<cv::Point2f> in_b = points_of(found[1]);
    ImageMatcher::Positions positions;
    for (size_t k = 0; k < in_a.size(); ++k) positions.emplace_back(in_a[k], in_b.at(k));
    return positions;
  };
  front_end.image_matcher = {match, key, merge_radius.value_or(ImageMatcher().merge_radius)};
}

void set_workers(FrontEnd& front_end, nb::handle function, std::optional<int> in_flight) {
  front_end.workers = {[function](const std::string& batch) {
                         const nb::gil_scoped_acquire gil;
                         const auto answer =
                             nb::cast<nb::bytes>(function(nb::bytes(batch.data(), batch.size())));
                         return std::string(answer.c_str(), answer.size());
                       },
                       in_flight.value_or(Workers().in_flight)};
}

// Dask starts its workers with a setting under which glibc maps each large buffer afresh, and that costs a
// third of their time. This keeps as much as the scale space of one image takes.
void reuse_large_buffers() {
#ifdef __GLIBC__
  constexpr int kLargestKeptBuffer = 32 << 20;
  if (std::getenv("MALLOC_TRIM_THRESHOLD_") == nullptr) return;
  mallopt(M_MMAP_THRESHOLD, kLargestKeptBuffer);
  mallopt(M_TRIM_THRESHOLD, 8 * kLargestKeptBuffer);
  mallopt(M_TOP_PAD, 2 * kLargestKeptBuffer);  // or a thread's heaps are unmapped whenever they are empty
#endif
}

nb::bytes perform(const nb::bytes& batch, const FrontEnd& front_end) {
  reuse_large_buffers();
  std::string bytes(batch.c_str(), batch.size());
  {
    const nb::gil_scoped_release no_gil;
    bytes = perform_batch(bytes, front_end);
  }
  return nb::bytes(bytes.data(), bytes.size());
}

}  // namespace

void bind_front_end(nb::module_& module) {
  nb::class_<FrontEnd>(module, "FrontEnd")
      .def(nb::init<>())
      .def("set_extractor", set_extractor, nb::keep_alive<1, 2>())
      .def("set_matcher", set_matcher, nb::keep_alive<1, 2>())
      .def("set_image_matcher", set_image_matcher, nb::arg(), nb::arg(), nb::arg().none(),
           nb::keep_alive<1, 2>())
      .def("set_workers", set_workers, nb::arg(), nb::arg().none(), nb::keep_alive<1, 2>());
  module.def("perform_batch", perform);
  module.def("asks_for_payloads", [](const nb::bytes& reply) {
    return asks_for_payloads({reply.c_str(), reply.size()});
  });
}

}  // namespace matchlift::python
