// Where the time of `matchlift run` goes.
#include <nlohmann/json.hpp>
#include <opencv2/features2d.hpp>

#include "bench/bench.h"
#include "bench/process.h"
#include "bench/rendered_dataset.h"
#include "io/image_folder.h"
#include "io/truth_files.h"
#include "matchlift/features/matching.h"

namespace matchlift {
namespace {

const std::vector<std::string> kTimedStages = {"features", "pairs", "matching", "geometry", "solve"};

std::vector<std::string> time_run(const Bench& bench, const std::string& title, const Path& images,
                                  const Path& result) {
  bench.execution.report(title, 0, 1);
  const Usage usage =
      measure_matchlift({"run", images, "-o", result}, bench.execution.threads, result.parent_path() / "log");
  bench.execution.report(title, 1, 1);
  const auto summary = nlohmann::json::parse(read_file(result / "summary.json"));
  std::vector<std::string> row = {title, usage.seconds_cell(), usage.megabytes_cell(),
                                  summary["geometry"].value("cameras", nlohmann::json(0)).dump()};
  for (const std::string& stage : kTimedStages)
    row.push_back(fmt::format("{:.2f}", summary["seconds"][stage].get<double>()));
  return row;
}

// The same job as match_descriptors(): nearest both ways, with the ratio test.
size_t count_opencv_matches(const cv::DescriptorMatcher& matcher, const std::array<cv::Mat, 2>& descriptors,
                            double ratio) {
  std::array<std::vector<int>, 2> partners;
  for (int side = 0; side < 2; ++side) {
    std::vector<std::vector<cv::DMatch>> found;
    matcher.knnMatch(descriptors[side], descriptors[1 - side], found, 2);
    for (const auto& two : found)
      partners[side].push_back(two.size() == 2 && two[0].distance < ratio * two[1].distance ? two[0].trainIdx
                                                                                            : -1);
  }
  size_t count = 0;
  for (int k = 0; k < std::ssize(partners[0]); ++k)
    count += partners[0][k] >= 0 && partners[1][partners[0][k]] == k ? 1 : 0;
  return count;
}

Rows compare_matchers(const Path& images) {
  const std::vector<ImageFile> files = find_images(images);
  std::array<std::vector<Descriptor>, 2> descriptors;
  std::array<cv::Mat, 2> as_floats;
  for (int side = 0; side < 2; ++side) {
    const View view = extract_features(
        decode_image(read_file(files.at(side).path), Colour::kGrey, FeatureOptions().working_size));
    descriptors[side].assign(descriptors_of(view).begin(), descriptors_of(view).end());
    view.descriptors.convertTo(as_floats[side], CV_32F);
  }
  const double ratio = MatchingOptions().ratio;
  Rows rows = {{fmt::format("matcher, {} x {} on one thread", descriptors[0].size(), descriptors[1].size()),
                "milliseconds", "matches"}};
  const auto add = [&](const char* title, const auto& count_matches) {
    const Stopwatch watch;
    const size_t count = count_matches();
    rows.push_back({title, fmt::format("{:.0f}", 1000 * watch.seconds()), std::to_string(count)});
  };
  add("matchlift", [&] { return match_descriptors(descriptors[0], descriptors[1], ratio).size(); });
  add("matchlift without AVX2", [&] {
    return match_descriptors(descriptors[0], descriptors[1], ratio, Instructions::kPortable).size();
  });
  add("OpenCV brute force", [&] { return count_opencv_matches(cv::BFMatcher(), as_floats, ratio); });
  add("OpenCV FLANN", [&] { return count_opencv_matches(cv::FlannBasedMatcher(), as_floats, ratio); });
  return rows;
}

}  // namespace

void bench_pipeline(const Bench& bench) {
  const Path scratch = bench.cache / "pipeline";
  std::filesystem::remove_all(scratch);
  Rows rows = {{"run", "seconds", "peak MB", "cameras"}};
  rows.front().insert(rows.front().end(), kTimedStages.begin(), kTimedStages.end());
  Path images;
  const std::vector<int> sizes =
      bench.quick ? std::vector{3} : (bench.full ? std::vector{50, 500, 2000, 10'000} : std::vector{50, 500});
  for (const int views : sizes) {
    const Path scene = scratch / std::to_string(views);
    write_rendered_dataset({.views = views,
                            .size = bench.quick ? cv::Size(320, 240) : cv::Size(640, 480),
                            .degrees = bench.quick ? 40.0 : 360.0,
                            .seed = bench.seed},
                           scene, bench.execution);
    images = scene / "images";
    rows.push_back(time_run(bench, fmt::format("{} rendered views", views), images, scene / "result"));
    std::filesystem::remove_all(scene / "result");
  }
  if (const Manifest& castle = bench.manifests.at("building"); bench.has(castle) && !bench.quick) {
    images = images_of_dataset(bench.folder_of(castle));
    rows.push_back(time_run(bench, castle.folder.string() + ", empty cache", images, scratch / "result"));
    rows.push_back(time_run(bench, castle.folder.string() + ", again", images, scratch / "result"));
  }
  bench.page.heading("The pipeline");
  bench.page.paragraph(
      "Whole commands, and the seconds of each stage. The matchers run on the first two images of the last "
      "set.");
  bench.page.table("pipeline.csv", rows);
  bench.page.table("matchers.csv", compare_matchers(images));
  std::filesystem::remove_all(scratch);
}

}  // namespace matchlift
