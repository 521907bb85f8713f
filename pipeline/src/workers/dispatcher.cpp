#include "workers/dispatcher.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>

namespace matchlift {

namespace {

// Dask warns from 10 MB on, and larger buffers are not used again, so each costs its page faults.
constexpr size_t kMostTripBytes = 8'000'000;
// Trips with payloads that brought a batch no nearer. It then takes all of its own, so any worker can do it.
constexpr int kMostStalledTrips = 3;

}  // namespace

struct Dispatcher::Reply {
  std::string worker;
  std::set<std::string> missing;
  std::string answer;
};

struct Dispatcher::Trip {
  std::string worker;  // that it is meant for; none if any will do
  int64_t left_at = 0;
  size_t bytes = 0;  // of the arguments and what is enclosed
  bool takes_all = false;
  std::set<std::string> enclosed = {};

  bool has_room_for(const Payload& payload) const {
    return enclosed.empty() || bytes + payload.size() <= kMostTripBytes;
  }
  Address enclose(const Payload& payload) {
    enclosed.insert(payload.name());
    bytes += payload.size();
    return {worker, payload.name()};
  }
};

const std::pair<std::string, size_t>& Payload::label() const {
  std::call_once(labelling_, [&] {
    const std::string contents = bytes();
    const XXH128_hash_t hash = XXH3_128bits(contents.data(), contents.size());
    label_ = {to_bytes(hash.high64, hash.low64), contents.size()};
  });
  return label_;
}

std::string features_bytes(const View& view) {
  View features = view;
  features.picture = {};
  return to_bytes(features);
}

Execution Dispatcher::lanes(Execution execution) const {
  if (has_workers()) execution.threads = in_flight_;
  return execution;
}

void Dispatcher::rethrow_failure() const {
  if (failure_) std::rethrow_exception(failure_);
}

// What has never been sent, no worker has.
Dispatcher::Trip Dispatcher::first_trip(size_t argument_bytes, std::span<const Payload* const> payloads) {
  for (const Payload* payload : payloads) payload->name();  // which takes too long for the lock
  const std::lock_guard lock(mutex_);
  Trip trip{"", clock_, argument_bytes};
  for (const Payload* payload : payloads) {
    if (trip.has_room_for(*payload) && ever_sent_.insert(payload->name()).second)
      under_way_.insert(trip.enclose(*payload));
  }
  return trip;
}

// What other batches are bringing to the worker is waited for, and not sent again.
Dispatcher::Trip Dispatcher::next_trip(size_t argument_bytes, std::span<const Payload* const> payloads,
                                       const Trip& last, const Reply& reply) {
  for (std::unique_lock lock(mutex_); !failure_; arrival_.wait(lock)) {
    Trip trip{reply.worker, clock_, argument_bytes};
    bool is_coming = false;
    for (const Payload* payload : payloads) {
      const Address address(reply.worker, payload->name());
      if (!reply.missing.contains(payload->name()) || arrived_at_[address] > last.left_at) continue;
      if (under_way_.contains(address) || under_way_.contains({"", payload->name()})) {
        is_coming = true;
      } else if (trip.has_room_for(*payload)) {
        ever_sent_.insert(payload->name());
        under_way_.insert(trip.enclose(*payload));
      }
    }
    if (!trip.enclosed.empty() || !is_coming) return trip;
  }
  throw Cancelled();
}

Dispatcher::Reply Dispatcher::go(Job job, const std::string& arguments,
                                 std::span<const Payload* const> payloads, const Trip& trip) {
  std::vector<std::string> names;
  std::map<std::string, std::string> contents;
  for (const Payload* payload : payloads) {
    const std::string& name = names.emplace_back(payload->name());
    if (trip.takes_all || trip.enclosed.contains(name)) contents[name] = payload->bytes();
  }
  const std::string batch = heading_ + to_bytes(job, arguments, names, std::exchange(contents, {}));
  Reply reply;
  bool asks = false;
  from_bytes(transport_(batch), asks, reply.worker, reply.missing, reply.answer);

  const std::lock_guard lock(mutex_);
  ++clock_;
  for (const std::string& name : trip.enclosed) {
    under_way_.erase({trip.worker, name});
    arrived_at_[{reply.worker, name}] = clock_;
  }
  arrival_.notify_all();
  return reply;
}

std::string Dispatcher::send(Job job, const std::string& arguments,
                             std::span<const Payload* const> payloads) try {
  Trip trip = first_trip(arguments.size(), payloads);
  size_t lacking = SIZE_MAX;
  for (int stalled_trips = 0;;) {
    Reply reply = go(job, arguments, payloads, trip);
    if (reply.missing.empty()) return std::move(reply.answer);
    const bool made_progress = reply.worker == trip.worker && reply.missing.size() < lacking;
    stalled_trips += made_progress || trip.enclosed.empty() || trip.worker.empty() ? 0 : 1;
    lacking = reply.missing.size();
    trip = next_trip(arguments.size(), payloads, trip, reply);
    trip.takes_all = stalled_trips >= kMostStalledTrips;
  }
} catch (...) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::current_exception();
  arrival_.notify_all();
  throw Cancelled();
}

}  // namespace matchlift
