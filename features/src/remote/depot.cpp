#include <unistd.h>

#include <algorithm>
#include <random>

#include "matchlift/internal/courier.h"

namespace matchlift::internal {

Depot::Depot(size_t most_bytes) : most_bytes_(most_bytes) {
  std::random_device random;
  name_ = to_bytes(random(), random());
}

// Those of the latest batch stay, and any that a batch is reading last until it is done.
void Depot::make_room() {
  while (bytes_ > most_bytes_) {
    const auto oldest =
        std::ranges::min_element(entries_, {}, [](const auto& entry) { return entry.second.used_at; });
    if (oldest->second.used_at == clock_) return;
    bytes_ -= oldest->second.parcel->size;
    entries_.erase(oldest);
  }
}

std::string Depot::serve(std::string batch, const Work& work) {
  Job job{};
  std::string arguments;
  std::vector<std::string> names;
  std::map<std::string, std::string> enclosed;
  from_bytes(std::move(batch), job, arguments, names, enclosed);

  std::vector<std::shared_ptr<Delivery::Kept>> parcels;
  std::set<std::string> missing;
  std::unique_lock lock(mutex_);
  ++clock_;
  for (const std::string& name : names) {
    if (!entries_.contains(name) && !enclosed.contains(name)) {
      missing.insert(name);
      continue;
    }
    auto& [parcel, used_at] = entries_[name];
    if (!parcel) {
      parcel = std::make_shared<Delivery::Kept>();
      parcel->bytes = std::move(enclosed[name]);
      bytes_ += parcel->size = parcel->bytes.size();
    }
    used_at = clock_;
    parcels.push_back(parcel);
  }
  make_room();
  lock.unlock();

  enclosed.clear();
  Delivery delivery(std::move(parcels));
  // A forked process has a depot of its own, under its parent's name.
  return to_bytes(!missing.empty(), name_ + to_bytes(getpid()), missing,
                  missing.empty() ? work(job, std::move(arguments), delivery) : std::string());
}

bool asks_for_parcels(std::string_view reply) { return reply.starts_with(to_bytes(true)); }

}  // namespace matchlift::internal
