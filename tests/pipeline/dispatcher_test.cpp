#include "workers/dispatcher.h"

#include <gtest/gtest.h>

#include <atomic>
#include <deque>

namespace matchlift {
namespace {

constexpr int kPayloadBytes = 1'000'000;

// Each batch asks for the first letters of all the payloads.
class Dispatching : public testing::Test {
 protected:
  Dispatching() {
    for (const char letter : letters)
      payloads.push_back(
          &owned.emplace_back([letter] { return to_bytes(std::string(kPayloadBytes, letter)); }));
  }

  std::string serve(PayloadCache& cache, const std::string& batch) {
    bytes_sent += batch.size();
    most_sent = std::max(most_sent.load(), batch.size());
    return cache.serve(batch, [&](Job, std::string arguments, Payloads& received) {
      for (size_t k = 0; k < letters.size(); ++k) arguments += received.next<std::string>().front();
      return arguments;
    });
  }

  void send_batches(int count, Dispatcher& dispatcher) {
    dispatcher.lanes({}).for_each(count, [&](int k) {
      EXPECT_EQ(dispatcher.send(Job::kTasks, std::to_string(k), payloads), std::to_string(k) + letters);
    });
  }

  const std::string letters = "abcdefghijklmnopqrst";
  std::deque<Payload> owned;
  std::vector<const Payload*> payloads;
  std::atomic<size_t> bytes_sent = 0;
  std::atomic<size_t> most_sent = 0;
};

TEST_F(Dispatching, ReachEachWorkerOnceAndInSmallBatches) {
  std::array<PayloadCache, 3> depots;
  std::atomic<size_t> turn = 0;
  Dispatcher dispatcher(
      [&](const std::string& batch) {
        thread_local size_t worker = 0;
        thread_local bool has_asked = false;
        if (!has_asked) worker = turn++ % depots.size();
        std::string reply = serve(depots.at(worker), batch);
        has_asked = asks_for_payloads(reply);
        return reply;
      },
      8, "");
  send_batches(40, dispatcher);
  EXPECT_EQ(bytes_sent / kPayloadBytes, depots.size() * letters.size());
  EXPECT_LT(most_sent, 10'000'000);
}

TEST_F(Dispatching, LeaveRoomForLargeArguments) {
  PayloadCache cache;
  Dispatcher dispatcher([&](const std::string& batch) { return serve(cache, batch); }, 1, "");
  const std::string arguments(size_t{4} * kPayloadBytes, '?');
  EXPECT_TRUE(dispatcher.send(Job::kTasks, arguments, payloads) == arguments + letters);
  EXPECT_LT(most_sent, 10'000'000);
}

TEST_F(Dispatching, AllGoAlongToWorkersThatKeepNothing) {
  Dispatcher dispatcher(
      [&](const std::string& batch) {
        PayloadCache fresh;
        return serve(fresh, batch);
      },
      3, "");
  send_batches(4, dispatcher);
}

TEST_F(Dispatching, AreSentAgainAfterAWorkerHasDroppedThem) {
  PayloadCache small(size_t{5} * kPayloadBytes);
  Dispatcher dispatcher([&](const std::string& batch) { return serve(small, batch); }, 1, "");
  send_batches(1, dispatcher);
  small.serve(
      to_bytes(Job::kTasks, std::string(), std::vector<std::string>(), std::map<std::string, std::string>()),
      [](Job, const std::string&, Payloads&) { return ""; });
  send_batches(1, dispatcher);
  EXPECT_EQ(bytes_sent / kPayloadBytes, 2 * letters.size() - 4);
}

TEST_F(Dispatching, ALostOneStopsTheBatchesThatWaitForIt) {
  PayloadCache cache;
  Dispatcher dispatcher(
      [&](const std::string& batch) {
        if (batch.size() > kPayloadBytes) throw std::range_error("lost");
        return serve(cache, batch);
      },
      8, "");
  EXPECT_THROW(send_batches(8, dispatcher), Cancelled);
  EXPECT_THROW(dispatcher.rethrow_failure(), std::range_error);
}

}  // namespace
}  // namespace matchlift
