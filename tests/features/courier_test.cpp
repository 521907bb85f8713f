#include "matchlift/internal/courier.h"

#include <gtest/gtest.h>

#include <atomic>
#include <deque>

namespace matchlift::internal {
namespace {

constexpr int kParcelBytes = 1'000'000;

// Each batch asks for the first letters of all the parcels.
class Parcels : public testing::Test {
 protected:
  Parcels() {
    for (const char letter : letters)
      parcels.push_back(
          &owned.emplace_back([letter] { return to_bytes(std::string(kParcelBytes, letter)); }));
  }

  std::string serve(Depot& depot, const std::string& batch) {
    bytes_sent += batch.size();
    most_sent = std::max(most_sent.load(), batch.size());
    return depot.serve(batch, [&](Job, std::string arguments, Delivery& delivery) {
      for (size_t k = 0; k < letters.size(); ++k) arguments += delivery.next<std::string>().front();
      return arguments;
    });
  }

  void send_batches(int count, Courier& courier) {
    courier.lanes({}).for_each(count, [&](int k) {
      EXPECT_EQ(courier.send(Job::kTasks, std::to_string(k), parcels), std::to_string(k) + letters);
    });
  }

  const std::string letters = "abcdefghijklmnopqrst";
  std::deque<Parcel> owned;
  std::vector<const Parcel*> parcels;
  std::atomic<size_t> bytes_sent = 0;
  std::atomic<size_t> most_sent = 0;
};

TEST_F(Parcels, ReachEachWorkerOnceAndInSmallBatches) {
  std::array<Depot, 3> depots;
  std::atomic<size_t> turn = 0;
  Courier courier(
      [&](const std::string& batch) {
        thread_local size_t worker = 0;
        thread_local bool has_asked = false;
        if (!has_asked) worker = turn++ % depots.size();
        std::string reply = serve(depots.at(worker), batch);
        has_asked = asks_for_parcels(reply);
        return reply;
      },
      8, "");
  send_batches(40, courier);
  EXPECT_EQ(bytes_sent / kParcelBytes, depots.size() * letters.size());
  EXPECT_LT(most_sent, 10'000'000);
}

TEST_F(Parcels, LeaveRoomForLargeArguments) {
  Depot depot;
  Courier courier([&](const std::string& batch) { return serve(depot, batch); }, 1, "");
  const std::string arguments(size_t{4} * kParcelBytes, '?');
  EXPECT_TRUE(courier.send(Job::kTasks, arguments, parcels) == arguments + letters);
  EXPECT_LT(most_sent, 10'000'000);
}

TEST_F(Parcels, AllGoAlongToWorkersThatKeepNothing) {
  Courier courier(
      [&](const std::string& batch) {
        Depot fresh;
        return serve(fresh, batch);
      },
      3, "");
  send_batches(4, courier);
}

TEST_F(Parcels, AreSentAgainAfterAWorkerHasDroppedThem) {
  Depot small(size_t{5} * kParcelBytes);
  Courier courier([&](const std::string& batch) { return serve(small, batch); }, 1, "");
  send_batches(1, courier);
  small.serve(
      to_bytes(Job::kTasks, std::string(), std::vector<std::string>(), std::map<std::string, std::string>()),
      [](Job, const std::string&, Delivery&) { return ""; });
  send_batches(1, courier);
  EXPECT_EQ(bytes_sent / kParcelBytes, 2 * letters.size() - 4);
}

TEST_F(Parcels, ALostOneStopsTheBatchesThatWaitForIt) {
  Depot depot;
  Courier courier(
      [&](const std::string& batch) {
        if (batch.size() > kParcelBytes) throw std::range_error("lost");
        return serve(depot, batch);
      },
      8, "");
  EXPECT_THROW(send_batches(8, courier), Cancelled);
  EXPECT_THROW(courier.rethrow_failure(), std::range_error);
}

}  // namespace
}  // namespace matchlift::internal
