// The marks that a run applied are part of its result.
#include <nlohmann/json.hpp>

#include "io/result_files.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

class AppliedMarks : public testing::Test {
 protected:
  Outcome solve(const std::vector<std::string>& flags) {
    const Path matches =
        space.write("matches.csv", "image_a,point_a,image_b,point_b\na,0,b,0\na,0,c,0\nb,0,c,0\n");
    std::vector<std::string> words = {"solve", matches, "-o", space / "result"};
    words.insert(words.end(), flags.begin(), flags.end());
    return command(words);
  }

  Outcome solve_marked() {
    const Path marks = space.write("marks.csv", "image_a,image_b,verdict\nb,a,no\nb,c,yes\na,gone,no\n");
    return solve({"--set", "pairs.marks=" + marks.string()});
  }

  nlohmann::json summary() const { return nlohmann::json::parse(space.read("result/summary.json")); }

  Workspace space;
};

TEST_F(AppliedMarks, AreReadBackWithTheResultAndGoneAfterARunWithout) {
  ASSERT_THAT(solve_marked(), Succeeds());
  {
    const Execution execution{};
    OutputFolder folder(space / "result", execution, OutputFolder::Access::kRead);
    const std::map<ImagePair, bool> expected = {{{0, 1}, false}, {{1, 2}, true}};
    EXPECT_EQ(read_result(folder).marks, expected);
  }
  ASSERT_THAT(solve({}), Succeeds());
  EXPECT_FALSE(summary().contains("marks"));
}

TEST_F(AppliedMarks, AreCountedInTheCommandsOutput) {
  EXPECT_THAT(solve_marked().out, testing::HasSubstr(", 2 marked\n"));
  EXPECT_THAT(solve({}).out, testing::Not(testing::HasSubstr("marked")));
}

TEST_F(AppliedMarks, OfAnImageThatTheResultLacksAreDamage) {
  ASSERT_THAT(solve_marked(), Succeeds());
  nlohmann::json edited = summary();
  edited["marks"][0]["image_b"] = "gone";
  space.write("result/summary.json", edited.dump());
  EXPECT_THAT(command({"report", space / "result"}), IsRefusedWith("a mark does not name two of its images"));
}

}  // namespace
}  // namespace matchlift
