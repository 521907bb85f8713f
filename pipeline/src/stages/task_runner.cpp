#include "stages/task_runner.h"

#include <algorithm>
#include <bit>
#include <map>
#include <set>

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

std::vector<std::string> perform_here(Task task, std::vector<Material>& images,
                                      const std::vector<ImagePair>& pairs, const TaskOptions& options,
                                      const FrontEnd& front_end) {
  std::vector<std::string> answers;
  for (const auto& [a, b] : pairs)
    answers.push_back(perform_task(task, images.at(a), images.at(b), options, front_end));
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
      std::map<int, std::vector<int>> brings = {{seed, {}}};  // the pairs that an image would bring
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
  Task task{};
  OptionBytes options{};
  std::vector<Material> images;
  std::vector<ImagePair> pairs;
  from_bytes(batch.substr(line.size()), task, options, images, pairs);
  return to_bytes(perform_here(task, images, pairs, std::bit_cast<TaskOptions>(options), front_end));
}

TaskRunner::TaskRunner(const FrontEnd& front_end, const Settings& settings, const Execution& execution)
    : front_end_(front_end),
      options_{settings.features, settings.matching, settings.solver.seed},
      execution_(execution),
      cache_(settings.cache, execution) {
  if (!front_end.workers.perform) return;
  internal::require_range("in_flight", front_end.workers.in_flight, 1, 4096);
  execution_.threads = front_end.workers.in_flight;
}

std::optional<std::string> TaskRunner::recall(Task task, const std::string& key) const {
  return key.empty() ? std::nullopt : cache_.load(kCacheFolders.at(static_cast<size_t>(task)), key);
}

void TaskRunner::keep(Task task, const std::string& key, const std::string& answer) {
  if (!key.empty()) cache_.store(kCacheFolders.at(static_cast<size_t>(task)), key, answer);
}

std::vector<std::string> TaskRunner::perform(Task task, std::vector<Material> images,
                                             const std::vector<ImagePair>& pairs) const {
  if (!front_end_.workers.perform) return perform_here(task, images, pairs, options_, front_end_);
  // No other looks at a view's picture, which is most of its bytes.
  if (task != Task::kTilts && task != Task::kWarp) {
    for (Material& image : images) image.view.picture = {};
  }
  const std::string batch =
      build_line(front_end_) + to_bytes(task, std::bit_cast<OptionBytes>(options_), images, pairs);
  for (Material& image : images) image = {.turn = std::move(image.turn)};
  std::vector<std::string> answers;
  from_bytes(front_end_.workers.perform(batch), answers);
  if (answers.size() != pairs.size())
    throw std::runtime_error("a worker answered another batch than its own");
  return answers;
}

std::string TaskRunner::run_one(Task task, const std::string& key, Material image) {
  if (std::optional<std::string> answer = recall(task, key)) return std::move(*answer);
  std::vector<Material> images;
  images.push_back(std::move(image));
  std::string answer = std::move(perform(task, std::move(images), {{0, 0}}).front());
  keep(task, key, answer);
  return answer;
}

void TaskRunner::run(Task task, const std::vector<Unit>& units, const Materials& material_of,
                     std::string_view stage, const std::function<void(int, std::string)>& take) {
  std::vector<int> wanted;
  std::vector<ImagePair> pairs;
  std::set<int> involved;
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
    involved.insert({pairs.back().first, pairs.back().second});
  }

  std::vector<std::vector<int>> batches;
  if (front_end_.workers.perform && task != Task::kTilts) {
    batches = batch_pairs(pairs, std::clamp(involved.size() / 2, kFewestImagesInBatch, kMostImagesInBatch));
  } else {
    for (int k = 0; k < std::ssize(pairs); ++k) batches.push_back({k});
  }
  std::mutex progress;
  int done = 0;
  const int total = static_cast<int>(pairs.size());
  execution_.report(stage, done, total);
  quiet.for_each(static_cast<int>(batches.size()), [&](int index) {
    const std::vector<int>& batch = batches[index];
    std::vector<Material> images;
    std::map<int, int> places;
    const auto place_of = [&](int image) {
      const auto [place, is_new] = places.try_emplace(image, static_cast<int>(images.size()));
      if (is_new) images.push_back(material_of(image));
      return place->second;
    };
    std::vector<ImagePair> within;
    for (const int k : batch) within.push_back({place_of(pairs[k].first), place_of(pairs[k].second)});
    std::vector<std::string> answers = perform(task, std::move(images), within);
    for (size_t k = 0; k < batch.size(); ++k) {
      keep(task, units[wanted[batch[k]]].key, answers[k]);
      take(wanted[batch[k]], std::move(answers[k]));
    }
    const std::lock_guard lock(progress);
    done += static_cast<int>(batch.size());
    execution_.report(stage, done, total);
  });
}

}  // namespace matchlift
