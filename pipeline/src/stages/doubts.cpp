#include "stages/doubts.h"

#include <fmt/format.h>

#include <algorithm>

#include "matchlift/io/files.h"
#include "matchlift/pipeline/changes.h"

namespace matchlift {
namespace {

constexpr double kNotableMotion = 0.05;  // of the points in tracks; shine and thin parts give less
constexpr double kStrongShare = 0.5;     // of the matches of an image's best pair

std::string listed(std::vector<std::string> names) {
  constexpr size_t kNamed = 5;
  const size_t more = names.size() - std::min(kNamed, names.size());
  names.resize(names.size() - more);
  return fmt::format("{}{}", fmt::join(names, ", "), more > 0 ? fmt::format(" and {} more", more) : "");
}

void warn_of_cameras(const Result& result, const Execution& execution) {
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  std::vector<bool> shows_depth(result.input.images.size());
  for (size_t k = 0; k < result.verdicts.size(); ++k) {
    const Map& map = result.input.maps[k];
    if (result.verdicts[k].model == ModelKind::kFundamental && !result.verdicts[k].is_false &&
        !map.matches.empty())
      shows_depth[map.object_a] = shows_depth[map.object_b] = true;
  }
  std::vector<std::string> missing;
  std::vector<std::string> doubtful;
  std::vector<std::string> apart;
  for (size_t k = 0; k < shows_depth.size(); ++k) {
    const Camera camera = cameras.empty() ? Camera() : cameras[k];
    const std::string& name = result.input.images[k].name;
    if (camera.group < 0 && (shows_depth[k] || !cameras.empty())) missing.push_back(name);
    if (camera.group > 0) apart.push_back(name);
    if (camera.doubtful) doubtful.push_back(name);
  }
  if (!missing.empty() && (!cameras.empty() || missing.size() > 2)) {  // two images never get cameras
    execution.warn(
        fmt::format("no camera explains the tracks of {}, which were tested pair by pair only; "
                    "more views between them may help, unless the scene moves or has look-alikes",
                    listed(missing)));
  }
  if (!apart.empty()) {
    execution.warn(
        fmt::format("the cameras of {} are not in one world with the largest group; "
                    "add views that join them, or try --set pairs.choice=all",
                    listed(apart)));
  }
  if (!doubtful.empty()) {
    execution.warn(
        fmt::format("the cameras of {} are doubtful, since few tracks fix them; "
                    "add views near those, or from further apart",
                    listed(doubtful)));
  }
}

// A false pair that is about as strong as its images' true ones could have been the true one, and they false.
void warn_of_strong_false_pairs(const Result& result, const Execution& execution) {
  const std::vector<Map>& maps = result.input.maps;
  std::vector<size_t> best(result.input.images.size());
  for (size_t k = 0; k < maps.size(); ++k) {
    for (const int image : {maps[k].object_a, maps[k].object_b})
      best[image] = std::max(best[image], result.verdicts[k].is_false ? 0 : maps[k].matches.size());
  }
  std::vector<std::string> pairs;
  for (size_t k = 0; k < maps.size(); ++k) {
    const auto& [a, b, matches] = maps[k];
    if (result.verdicts[k].is_false && result.verdicts[k].model != ModelKind::kNone &&
        static_cast<double>(matches.size()) > kStrongShare * static_cast<double>(std::min(best[a], best[b])))
      pairs.push_back(result.input.images[a].name + " with " + result.input.images[b].name);
  }
  if (pairs.empty()) return;
  execution.warn(
      fmt::format("{} matched well and yet contradict other pairs, so the scene has look-alikes; if the "
                  "report shows that the "
                  "wrong ones were removed, mark them there and give the table as --set pairs.marks=FILE",
                  listed(pairs)));
}

}  // namespace

void warn_of_groups(const Result& result, const Execution& execution) {
  constexpr int kNamed = 10;
  int joined = 0;
  int alone = 0;
  for (const std::vector<int>& group : image_groups(result.input.images.size(), result.tracks)) {
    if (group.size() > 1) {
      ++joined;
    } else if (++alone <= kNamed) {
      execution.warn(result.input.images[group.front()].name + " shares no track with any other image");
    }
  }
  if (alone > kNamed)
    execution.warn(fmt::format("{} more images share no track; summary.json names them", alone - kNamed));
  if (joined > 1)
    execution.warn(
        fmt::format("the images fall into {} groups that share no track; summary.json names them", joined));
}

void warn_of_geometry(const Result& result, const Evidence& evidence, bool wants_cameras,
                      const Execution& execution) {
  if (wants_cameras) warn_of_cameras(result, execution);
  warn_of_strong_false_pairs(result, execution);
  std::vector<std::string> pairs;
  for (const auto& [a, b] : evidence.undecided)
    pairs.push_back(result.input.images[a].name + " with " + result.input.images[b].name);
  if (!pairs.empty()) {
    execution.warn(
        fmt::format("{} may show look-alikes, and are kept apart; if a pair is true, mark it in the report "
                    "and give the table as --set pairs.marks=FILE",
                    listed(pairs)));
  }
  size_t tracked = 0;
  for (const Track& track : result.tracks) tracked += track.size();
  if (static_cast<double>(evidence.moving.size()) > kNotableMotion * static_cast<double>(tracked)) {
    execution.warn(fmt::format(
        "{} points move or bend against the rigid scene, and rest on their neighbours and cycles alone; "
        "if they are background, hide it with --set masks=FILE",
        grouped(std::ssize(evidence.moving))));
  }
}

}  // namespace matchlift
