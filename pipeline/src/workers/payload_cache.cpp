#include <unistd.h>

#include <algorithm>
#include <random>

#include "workers/dispatcher.h"

namespace matchlift {

PayloadCache::PayloadCache(size_t most_bytes) : most_bytes_(most_bytes) {
  std::random_device random;
  name_ = to_bytes(random(), random());
}

// Those of the latest batch stay, and any that a batch is reading last until it is done.
void PayloadCache::make_room() {
  while (bytes_ > most_bytes_) {
    const auto oldest =
        std::ranges::min_element(entries_, {}, [](const auto& entry) { return entry.second.used_at; });
    if (oldest->second.used_at == clock_) return;
    bytes_ -= oldest->second.payload->size;
    entries_.erase(oldest);
  }
}

std::string PayloadCache::serve(std::string batch, const Work& work) {
  Job job{};
  std::string arguments;
  std::vector<std::string> names;
  std::map<std::string, std::string> enclosed;
  from_bytes(std::move(batch), job, arguments, names, enclosed);

  std::vector<std::shared_ptr<Payloads::Kept>> payloads;
  std::set<std::string> missing;
  std::unique_lock lock(mutex_);
  ++clock_;
  for (const std::string& name : names) {
    if (!entries_.contains(name) && !enclosed.contains(name)) {
      missing.insert(name);
      continue;
    }
    auto& [payload, used_at] = entries_[name];
    if (!payload) {
      payload = std::make_shared<Payloads::Kept>();
      payload->bytes = std::move(enclosed[name]);
      bytes_ += payload->size = payload->bytes.size();
    }
    used_at = clock_;
    payloads.push_back(payload);
  }
  make_room();
  lock.unlock();

  enclosed.clear();
  Payloads received(std::move(payloads));
  // A forked process has a cache of its own, under its parent's name.
  return to_bytes(!missing.empty(), name_ + to_bytes(getpid()), missing,
                  missing.empty() ? work(job, std::move(arguments), received) : std::string());
}

bool asks_for_payloads(std::string_view reply) { return reply.starts_with(to_bytes(true)); }

}  // namespace matchlift
