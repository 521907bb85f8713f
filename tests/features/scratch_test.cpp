#include "base/scratch.h"

#include <fstream>
#include <opencv2/core.hpp>

#include "support/workspace.h"

namespace matchlift {
namespace {

cv::Mat noise(int side, int seed) {
  cv::Mat1b pixels(side, side);
  cv::RNG(seed).fill(pixels, cv::RNG::UNIFORM, 0, 256);
  return pixels;
}

// Of the mappings of scratch files.
size_t resident_kilobytes() {
  std::ifstream maps("/proc/self/smaps");
  size_t sum = 0;
  bool is_scratch = false;
  for (std::string line; std::getline(maps, line);) {
    is_scratch = is_scratch || line.find("/scratch-") != std::string::npos;
    if (line.starts_with("Rss:") && std::exchange(is_scratch, false)) sum += std::stoul(line.substr(4));
  }
  return sum;
}

TEST(TheScratchFile, GivesBackWhatItKeepsAndHoldsLittleOfItInMemory) {
  const Workspace workspace;
  Scratch scratch(workspace / "cache", size_t{4} << 20U);
  std::vector<cv::Mat> kept;
  for (int k = 0; k < 40; ++k) {  // more than one mapping holds
    scratch.keep(kept.emplace_back(noise(1401, k)));
    EXPECT_EQ(kept.back().u, nullptr);
  }
  EXPECT_TRUE(std::filesystem::is_empty(workspace / "cache"));
  for (int k = 0; k < 40; ++k) EXPECT_EQ(cv::norm(kept[k], noise(1401, k), cv::NORM_L1), 0);
  for (int wait = 0; wait < 500 && resident_kilobytes() > 8000; ++wait)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  EXPECT_LE(resident_kilobytes(), 8000);
  EXPECT_EQ(cv::norm(kept[0], noise(1401, 0), cv::NORM_L1), 0);
}

TEST(TheScratchFile, GoesElsewhereIfItsFolderCannotBeMade) {
  Scratch scratch("/dev/null/cache");
  const std::array before = {Descriptor{1, 2}, Descriptor{3}};
  View view{.descriptors = as_rows(before)};
  scratch.keep(view);
  EXPECT_EQ(view.descriptors.u, nullptr) << "it owns no memory";
  EXPECT_TRUE(std::ranges::equal(descriptors_of(view), before));
}

}  // namespace
}  // namespace matchlift
