#include "stages/task_runner.h"

#include <algorithm>
#include <bit>
#include <map>

namespace matchlift {
namespace {

constexpr std::array<std::string_view, 7> kCacheFolders = {
    "features", "matches", "tilts", "tilted-matches", "image-matches", "warps", "patch-maps"};
// Eight images have 16 to 28 pairs, and their default features come to just under the 10 MB at which Dask
// warns. A small job gets smaller batches, so that there are several.
constexpr size_t kMostImagesInBatch = 8;
constexpr size_t kFewestImagesInBatch = 4;

using OptionBytes = std::array<char, sizeof(TaskOptions)>;

// The first line of a batch: all that must be the same on a worker.
std::string build_line(const FrontEnd& front_end) {
  std::string line = fmt::format("sources {}, ", source_hash());
  for (const auto& [name, version] : versions()) {
    if (name != "OpenBLAS kernels") line += fmt::format("{} {}, ", name, version);
  }
  return fmt::format(
      "{}{} extractor, {} matcher\n", line, front_end.extractor.extract ? "own" : "built-in",
      front_end.image_matcher.match ? "detector-free" : (front_end.matcher.match ? "own" : "built-in"));
}

// An image travels as two parcels: its view, and all the rest.
struct ImageParcels {
  internal::Parcel view;
  internal::Parcel rest;

  ImageParcels(Task task, int image, const TaskRunner::Materials& material_of)
      : view([=, &material_of] {
          const View whole = material_of(image).view;
          // No other looks at a view's picture, which is most of its bytes.
          return task == Task::kTilts || task == Task::kWarp ? to_bytes(whole)
                                                             : internal::features_bytes(whole);
        }),
        rest([=, &material_of] {
          Material material = material_of(image);
          material.view = {};
          return to_bytes(material);
        }) {}
};

// Its images are those in the arguments, and then those in the parcels.
std::string perform_tasks(std::string arguments, internal::Delivery& parcels, const FrontEnd& front_end) {
  Task task{};
  OptionBytes options{};
  std::vector<Material> images;
  size_t in_parcels = 0;
  std::vector<ImagePair> pairs;
  from_bytes(std::move(arguments), task, options, images, in_parcels, pairs);
  for (size_t k = 0; k < in_parcels; ++k) {
    const View& view = parcels.next<View>();
    const auto& rest = parcels.next<Material>();
    images.push_back({rest.name, rest.file, rest.mask, view, rest.descriptors, rest.tilts});
  }
  std::vector<std::string> answers;
  for (const auto& [a, b] : pairs)
    answers.push_back(
        perform_task(task, images.at(a), images.at(b), std::bit_cast<TaskOptions>(options), front_end));
  return to_bytes(answers);
}

std::vector<std::string> answers_from(std::string reply, size_t count) {
  std::vector<std::string> answers;
  from_bytes(std::move(reply), answers);
  if (answers.size() != count) throw std::runtime_error("a worker answered another batch than its own");
  return answers;
}

}  // namespace

// A batch grows by the image that brings it most pairs.
std::vector<std::vector<int>> batch_pairs(const std::vector<ImagePair>& pairs, size_t most_images) {
  std::map<int, std::map<int, int>> open;  // by both images, the index of each pair that is in no batch yet
  for (int k = 0; k < std::ssize(pairs); ++k)
    open[pairs[k].first][pairs[k].second] = open[pairs[k].second][pairs[k].first] = k;
  std::vector<std::vector<int>> batches;
  for (auto& [seed, partners] : open) {
    while (!partners.empty()) {
      std::vector<int>& batch = batches.emplace_back();
      std::map<int, std::vector<int>> brings = {{seed, {}}};         // the pairs that an image would bring
      if (partners.contains(seed)) brings[seed] = {partners[seed]};  // a task on one image
      for (size_t size = 0; size < most_images && !brings.empty(); ++size) {
        const auto chosen = brings.extract(
            std::ranges::max_element(brings, {}, [](const auto& entry) { return entry.second.size(); }));
        for (const int k : chosen.mapped()) {
          batch.push_back(k);
          open[pairs[k].first].erase(pairs[k].second);
          open[pairs[k].second].erase(pairs[k].first);
        }
        for (const auto& [other, k] : open[chosen.key()]) brings[other].push_back(k);
      }
    }
  }
  return batches;
}

std::string perform_batch(const std::string& batch, const FrontEnd& front_end) {
  constexpr size_t kLongestLine = 500;
  const std::string line = build_line(front_end);
  if (!batch.starts_with(line)) {
    refuse("a worker differs from the sender of its batch. It has {}The sender has {}", line,
           batch.substr(0, std::min(batch.find('\n'), kLongestLine)));
  }
  static internal::Depot depot;
  return depot.serve(batch.substr(line.size()),
                     [&](internal::Job job, std::string arguments, internal::Delivery& parcels) {
                       if (job == internal::Job::kTasks)
                         return perform_tasks(std::move(arguments), parcels, front_end);
                       return (job == internal::Job::kGuidedMatches
                                   ? internal::perform_guided_matches
                                   : internal::perform_aligned_tracks)(std::move(arguments), parcels);
                     });
}

Result with_courier(const FrontEnd& front_end, const std::function<Result(internal::Courier&)>& work) {
  const Workers& workers = front_end.workers;
  if (workers.perform) internal::require_range("in_flight", workers.in_flight, 1, 4096);
  internal::Courier courier(workers.perform, workers.in_flight, build_line(front_end));
  try {
    return work(courier);
  } catch (const Cancelled&) {
    courier.rethrow_failure();
    throw;
  }
}

TaskRunner::TaskRunner(const FrontEnd& front_end, internal::Courier& courier, const Settings& settings,
                       const Execution& execution)
    : front_end_(front_end),
      courier_(courier),
      options_{settings.features, settings.matching, settings.solver.seed},
      execution_(courier.lanes(execution)),
      cache_(settings.cache, execution) {}

std::optional<std::string> TaskRunner::recall(Task task, const std::string& key) const {
  return key.empty() ? std::nullopt : cache_.load(kCacheFolders.at(static_cast<size_t>(task)), key);
}

void TaskRunner::keep(Task task, const std::string& key, const std::string& answer) {
  if (!key.empty()) cache_.store(kCacheFolders.at(static_cast<size_t>(task)), key, answer);
}

std::string TaskRunner::run_one(Task task, const std::string& key, Material image) {
  if (std::optional<std::string> known = recall(task, key)) return std::move(*known);
  std::string answer;
  if (courier_.has_workers()) {
    std::vector<Material> images;
    images.push_back(std::move(image));
    const std::string arguments =
        to_bytes(task, std::bit_cast<OptionBytes>(options_), images, size_t{0}, std::vector<ImagePair>(1));
    std::string().swap(images.front().file);
    answer = std::move(answers_from(courier_.send(internal::Job::kTasks, arguments, {}), 1).front());
  } else {
    answer = perform_task(task, image, image, options_, front_end_);
  }
  keep(task, key, answer);
  return answer;
}

void TaskRunner::run_on_workers(Task task, const std::vector<ImagePair>& pairs, const Materials& material_of,
                                const std::function<void(int, std::string)>& take) {
  std::map<int, ImageParcels> parcels_of;
  for (const auto& [a, b] : pairs) {
    for (const int image : {a, b}) parcels_of.try_emplace(image, task, image, material_of);
  }
  const std::vector<std::vector<int>> batches = batch_pairs(
      pairs,
      task == Task::kTilts ? 1 : std::clamp(parcels_of.size() / 2, kFewestImagesInBatch, kMostImagesInBatch));
  execution_.for_each(static_cast<int>(batches.size()), [&](int index) {
    const std::vector<int>& batch = batches[index];
    std::vector<const internal::Parcel*> parcels;
    std::map<int, int> places;
    const auto place_of = [&](int image) {
      const auto [place, is_new] = places.try_emplace(image, static_cast<int>(places.size()));
      if (is_new) parcels.insert(parcels.end(), {&parcels_of.at(image).view, &parcels_of.at(image).rest});
      return place->second;
    };
    std::vector<ImagePair> within;
    for (const int k : batch) within.push_back({place_of(pairs[k].first), place_of(pairs[k].second)});
    const std::string arguments =
        to_bytes(task, std::bit_cast<OptionBytes>(options_), std::vector<Material>(), places.size(), within);
    std::vector<std::string> answers =
        answers_from(courier_.send(internal::Job::kTasks, arguments, parcels), batch.size());
    for (size_t k = 0; k < batch.size(); ++k) take(batch[k], std::move(answers[k]));
  });
}

void TaskRunner::run(Task task, const std::vector<Unit>& units, const Materials& material_of,
                     std::string_view stage, const std::function<void(int, std::string)>& take) {
  std::vector<int> wanted;
  std::vector<ImagePair> pairs;
  const Execution quiet = execution_.without_progress();
  std::vector<char> known(units.size());
  quiet.for_each(static_cast<int>(units.size()), [&](int k) {
    if (std::optional<std::string> answer = recall(task, units[k].key)) {
      take(k, std::move(*answer));
      known[k] = 1;
    }
  });
  for (int k = 0; k < std::ssize(units); ++k) {
    if (known[k] != 0) continue;
    wanted.push_back(k);
    pairs.push_back(units[k].images);
  }

  std::mutex progress;
  int done = 0;
  const int total = static_cast<int>(pairs.size());
  const auto finish = [&](int k, std::string answer) {
    keep(task, units[wanted[k]].key, answer);
    take(wanted[k], std::move(answer));
    const std::lock_guard lock(progress);
    execution_.report(stage, ++done, total);
  };
  execution_.report(stage, done, total);
  if (courier_.has_workers()) return run_on_workers(task, pairs, material_of, finish);
  quiet.for_each(total, [&](int k) {
    Material first = material_of(pairs[k].first);
    finish(k, perform_task(task, first, material_of(pairs[k].second), options_, front_end_));
  });
}

}  // namespace matchlift
