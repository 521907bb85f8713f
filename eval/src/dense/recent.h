// The values that were last asked for, within a fixed count.
#pragma once

#include <algorithm>
#include <list>
#include <mutex>

namespace matchlift::dense {

template <typename Key, typename Value>
class Recent {
 public:
  explicit Recent(size_t capacity) : capacity_(capacity) {}

  // Two threads that ask for one missing key both compute it.
  template <typename Compute>
  Value get(const Key& key, const Compute& compute) {
    std::unique_lock lock(mutex_);
    if (const auto kept = std::ranges::find(entries_, key, &std::pair<Key, Value>::first);
        kept != entries_.end()) {
      entries_.splice(entries_.begin(), entries_, kept);
      return kept->second;
    }
    lock.unlock();
    Value value = compute();
    lock.lock();
    entries_.emplace_front(key, value);
    if (entries_.size() > capacity_) entries_.pop_back();
    return value;
  }

 private:
  size_t capacity_;
  std::list<std::pair<Key, Value>> entries_;
  std::mutex mutex_;
};

}  // namespace matchlift::dense
