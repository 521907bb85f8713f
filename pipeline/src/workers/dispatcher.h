// Work on other machines.
//
// A batch has its own arguments, and names the payloads that it shares with other batches, such as an image's
// descriptors. A worker keeps the payloads that it has been sent. If it lacks some it answers with their
// names, and the batch goes out again with them. Any worker can take any batch, but fewest bytes move if
// that one goes back to the same worker.
#pragma once

#include <any>
#include <condition_variable>
#include <map>
#include <mutex>
#include <set>

#include "matchlift/execution.h"
#include "scene/bytes.h"

namespace matchlift {

enum class Job { kTasks, kGuidedMatches, kAlignedTracks, kDepthMap };

// Its bytes are made only when they are wanted, and must be the same each time.
class Payload {
 public:
  explicit Payload(std::function<std::string()> bytes) : bytes_(std::move(bytes)) {}

  std::string bytes() const { return bytes_(); }
  const std::string& name() const { return label().first; }  // a hash of them
  size_t size() const { return label().second; }

 private:
  const std::pair<std::string, size_t>& label() const;

  std::function<std::string()> bytes_;
  mutable std::once_flag labelling_;
  mutable std::pair<std::string, size_t> label_;
};

// A view without its picture, so that matching and guided matching send the same payload.
std::string features_bytes(const View& view);

// The sender's side.
class Dispatcher {
 public:
  using Transport = std::function<std::string(const std::string& batch)>;

  Dispatcher() = default;  // has no workers
  // Each batch starts with `heading`, and `transport` has serve() called on the rest.
  Dispatcher(Transport transport, int in_flight, std::string heading)
      : transport_(std::move(transport)), in_flight_(in_flight), heading_(std::move(heading)) {}

  bool has_workers() const { return transport_ != nullptr; }
  Execution lanes(
      Execution execution) const;  // with as many threads as keep the workers busy, if there are any

  // Waits for the job's answer. If the transport throws, this throws Cancelled, which no stage takes for a
  // loss that it can do without. Any thread may call it.
  std::string send(Job job, const std::string& arguments, std::span<const Payload* const> payloads);
  void rethrow_failure() const;  // what the transport threw first, if anything

 private:
  struct Reply;
  struct Trip;
  Trip first_trip(size_t argument_bytes, std::span<const Payload* const> payloads);
  Trip next_trip(size_t argument_bytes, std::span<const Payload* const> payloads, const Trip& last,
                 const Reply& reply);
  Reply go(Job job, const std::string& arguments, std::span<const Payload* const> payloads, const Trip& trip);

  Transport transport_;
  int in_flight_ = 0;
  std::string heading_;

  std::mutex mutex_;  // guards all below
  std::condition_variable arrival_;
  std::exception_ptr failure_;
  std::set<std::string> ever_sent_;
  using Address = std::pair<std::string, std::string>;  // a worker, or none for any; and a payload's name
  std::set<Address> under_way_;
  std::map<Address, int64_t> arrived_at_;  // by the clock
  int64_t clock_ = 0;                      // counts the replies
};

// The worker's side: a batch's payloads, in the order in which they were sent.
class Payloads {
 public:
  struct Kept {
    size_t size = 0;
    std::string bytes;  // until it is opened
    std::once_flag opening;
    std::any value;  // a shared pointer
  };
  explicit Payloads(std::vector<std::shared_ptr<Kept>> payloads) : payloads_(std::move(payloads)) {}

  // A payload is opened once, for all the batches that name it. The value lasts as long as this.
  template <typename Value>
  const Value& next() {
    Kept& payload = *payloads_.at(next_++);
    std::call_once(payload.opening, [&] {
      auto value = std::make_shared<Value>();
      from_bytes(std::move(payload.bytes), *value);
      payload.value = std::move(value);
    });
    return *std::any_cast<const std::shared_ptr<Value>&>(payload.value);
  }

 private:
  std::vector<std::shared_ptr<Kept>> payloads_;
  size_t next_ = 0;
};

// The payloads that a process keeps: those used last, up to about `most_bytes`.
class PayloadCache {
 public:
  static constexpr size_t kMostBytes = size_t{512} << 20U;
  using Work = std::function<std::string(Job job, std::string arguments, Payloads& payloads)>;

  explicit PayloadCache(size_t most_bytes = kMostBytes);

  // The reply to a batch, less its heading. Any thread may call it.
  std::string serve(std::string batch, const Work& work);

 private:
  struct Entry {
    std::shared_ptr<Payloads::Kept> payload;
    int64_t used_at = 0;
  };
  void make_room();

  size_t most_bytes_;
  std::string name_;  // random
  std::mutex mutex_;  // guards all below
  std::map<std::string, Entry> entries_;
  size_t bytes_ = 0;
  int64_t clock_ = 0;
};

// Whether a reply asks for payloads. Its batch will then be the next that the same thread sends.
bool asks_for_payloads(std::string_view reply);

}  // namespace matchlift
