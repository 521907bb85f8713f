#include "matchlift/internal/courier.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>

namespace matchlift::internal {

struct Courier::Reply {
  std::string worker;
  std::vector<std::string> missing;
  std::string answer;
};

// One trip of a batch.
struct Courier::Errand {
  std::string worker;              // that lacked them; none for parcels that nobody has yet
  std::set<std::string> enclosed;  // the parcels' names
  int64_t left_at = 0;
};

const std::string& Parcel::name() const {
  std::call_once(naming_, [&] {
    const std::string contents = bytes();
    const XXH128_hash_t hash = XXH3_128bits(contents.data(), contents.size());
    name_ = to_bytes(hash.high64, hash.low64);
  });
  return name_;
}

std::string features_bytes(const View& view) {
  View features = view;
  features.picture = {};
  return to_bytes(features);
}

Execution Courier::lanes(Execution execution) const {
  if (has_workers()) execution.threads = in_flight_;
  return execution;
}

void Courier::rethrow_failure() const {
  if (failure_) std::rethrow_exception(failure_);
}

Courier::Reply Courier::go(const std::string& batch) {
  Reply reply;
  from_bytes(transport_(batch), reply.worker, reply.missing, reply.answer);
  return reply;
}

// What other batches are bringing to the worker is waited for, and not sent again.
Courier::Errand Courier::errand_for(const Reply& last, const Errand& before) {
  std::unique_lock lock(mutex_);
  const auto is_coming = [&](const std::string& name) {
    return under_way_.contains({last.worker, name}) || under_way_.contains({"", name});
  };
  arrival_.wait(lock, [&] { return failure_ || std::ranges::none_of(last.missing, is_coming); });
  if (failure_) throw Cancelled();
  Errand errand{last.worker, {}, clock_};
  for (const std::string& name : last.missing) {
    if (arrived_at_[{last.worker, name}] > before.left_at) continue;
    errand.enclosed.insert(name);
    under_way_.emplace(last.worker, name);
  }
  return errand;
}

void Courier::come_back(const Errand& errand, const std::string& worker) {
  const std::lock_guard lock(mutex_);
  ++clock_;
  for (const std::string& name : errand.enclosed) {
    under_way_.erase(under_way_.find({errand.worker, name}));
    arrived_at_[{worker, name}] = clock_;
  }
  arrival_.notify_all();
}

std::string Courier::send(Job job, const std::string& arguments, std::span<const Parcel* const> parcels) try {
  // After as many trips with parcels, a batch takes all of them, so that any worker can do it.
  constexpr int kMostTrips = 3;
  std::vector<std::string> names;
  for (const Parcel* parcel : parcels) names.push_back(parcel->name());
  Errand errand;
  std::unique_lock lock(mutex_);
  for (const std::string& name : names) {
    if (ever_sent_.insert(name).second) under_way_.emplace("", *errand.enclosed.insert(name).first);
  }
  errand.left_at = clock_;
  lock.unlock();
  for (int trips = 0;;) {
    trips += errand.enclosed.empty() ? 0 : 1;
    std::map<std::string, std::string> contents;
    for (const Parcel* parcel : parcels) {
      if (trips > kMostTrips || errand.enclosed.contains(parcel->name()))
        contents[parcel->name()] = parcel->bytes();
    }
    std::ostringstream batch(heading_, std::ios::ate);
    cereal::BinaryOutputArchive{batch}(job, arguments, names, std::exchange(contents, {}));
    Reply reply = go(std::move(batch).str());
    come_back(errand, reply.worker);
    if (reply.missing.empty()) return std::move(reply.answer);
    errand = errand_for(reply, errand);
  }
} catch (...) {
  const std::lock_guard lock(mutex_);
  if (!failure_) failure_ = std::current_exception();
  arrival_.notify_all();
  throw Cancelled();
}

}  // namespace matchlift::internal
