#include "workers/remote.h"
#include "workers/scene_payloads.h"

namespace matchlift {

void serialize(auto& archive, Member& member) {
  archive(member.point, member.position, member.patch.reference, member.patch.is_aligned,
          member.patch.frame.val);
}
void serialize(auto& archive, TrackTask& task) { archive(task.members, task.follows); }

namespace {

// A chunk takes about twice as long as sending this many pixels does.
constexpr size_t kPixelsPerChunk = 700'000;
constexpr size_t kFewestChunks = 16;  // a few tenths of a second
constexpr size_t kMostChunks = 100;   // whose tracks come to several MB

// What alignment reads of an image.
struct AlignedImage {
  View view;
  Pyramid pyramid;

  void load(auto& archive) {
    archive(view);
    pyramid = Pyramid(view.picture);
  }
};

std::vector<TrackTask> tasks_of(std::span<const int> tracks, const std::function<TrackTask(int)>& task_of) {
  std::vector<TrackTask> tasks;
  for (const int track : tracks) tasks.push_back(task_of(track));
  return tasks;
}

std::vector<int> images_of_tasks(std::span<const TrackTask> tasks) {
  std::set<int> images;
  for (const TrackTask& task : tasks) {
    for (const Member& member : task.members) images.insert(member.point.object);
  }
  return {images.begin(), images.end()};
}

// Any batch may go to a worker that has no picture yet, so each gets enough work to be worth its pictures.
// More workers then cannot cost more than they save.
std::vector<std::vector<int>> batches_of(const Images& images, std::span<const std::vector<int>> chunks,
                                         const std::function<TrackTask(int)>& task_of) {
  std::vector<std::vector<int>> batches;
  while (!chunks.empty()) {
    const std::vector<int> first = images_of_tasks(tasks_of(chunks.front(), task_of));
    size_t pixels = 0;
    for (const int image : with_near_images(first, images.scene.tracks()))
      pixels += images.scene.images[image]->picture.pixels.total();
    const size_t count =
        std::min(chunks.size(), std::clamp(pixels / kPixelsPerChunk, kFewestChunks, kMostChunks));
    std::vector<int>& tracks = batches.emplace_back();
    for (const std::vector<int>& chunk : chunks.first(count))
      tracks.insert(tracks.end(), chunk.begin(), chunk.end());
    chunks = chunks.subspan(count);
  }
  return batches;
}

}  // namespace

// Nobody knows beforehand how far a track will be followed. Those that run out of their batch's images go
// again, with the images that are one step further from their own.
void align_on_workers(const AlignmentJob& job, Dispatcher& dispatcher, const Execution& execution) {
  const Images& images = job.images;
  const ScenePayloads scene(images.scene, false);
  std::deque<Payload> pictures;
  for (const View* view : images.scene.images)
    pictures.emplace_back(
        [view] { return to_bytes(View{.scales = view->scales, .picture = view->picture}); });
  std::vector<std::vector<int>> batches = batches_of(images, job.chunks, job.task_of);
  dispatcher.lanes(execution).for_each(static_cast<int>(batches.size()), [&](int batch) {
    std::vector<int>& tracks = batches[batch];
    for (int reach = 1; !tracks.empty(); ++reach) {
      const std::vector<TrackTask> tasks = tasks_of(tracks, job.task_of);
      std::vector<int> present = images_of_tasks(tasks);
      for (int step = 0; step < reach; ++step) present = with_near_images(present, images.scene.tracks());
      std::vector<const Payload*> payloads = scene.of(present);
      for (const int image : present) payloads.push_back(&pictures[image]);
      std::vector<Members> found;
      from_bytes(dispatcher.send(Job::kAlignedTracks, to_bytes(present, images.is_full, tasks), payloads),
                 found);
      for (size_t k = 0; const int track : std::exchange(tracks, {})) {
        const Members& members = found.at(k++);
        members.empty() ? tracks.push_back(track) : job.take(track, members);
      }
    }
  });
}

std::string perform_aligned_tracks(std::string arguments, Payloads& payloads) {
  std::vector<int> present;
  std::vector<bool> is_full;
  std::vector<TrackTask> tasks;
  from_bytes(std::move(arguments), present, is_full, tasks);
  Scene scene = receive_scene(payloads, present);
  std::vector<Pyramid> pyramids(is_full.size());
  for (const int image : present) {
    const auto& [view, pyramid] = payloads.next<AlignedImage>();
    scene.images[image] = &view;
    pyramids[image] = pyramid;
  }
  std::vector<Members> found;
  for (auto& [members, follows] : tasks)
    found.push_back(align_track({pyramids, scene, is_full}, std::move(members), follows));
  return to_bytes(found);
}

}  // namespace matchlift
