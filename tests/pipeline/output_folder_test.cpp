#include "io/output_folder.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "support/photographs.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;

class NothingLost : public testing::Test {
 protected:
  static pid_t start(std::vector<std::string> words) {
    words.insert(words.begin(), MATCHLIFT_COMMAND);
    std::vector<char*> pointers;
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    posix_spawn_file_actions_t quiet;
    posix_spawn_file_actions_init(&quiet);
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
      posix_spawn_file_actions_addopen(&quiet, stream, "/dev/null", O_WRONLY, 0);
    pid_t process = 0;
    const int error = posix_spawn(&process, pointers[0], &quiet, nullptr, pointers.data(), environ);
    posix_spawn_file_actions_destroy(&quiet);
    if (error != 0) throw std::system_error(error, std::generic_category(), words[0]);
    return process;
  }

  static int finish(pid_t process) {
    int status = 0;
    waitpid(process, &status, 0);
    return status;
  }

  // Returns whether the signal ended the process, which may have been quicker.
  static bool signal_once_there_is(const Path& sign, pid_t process, int signal) {
    for (std::error_code absent; !fs::exists(sign, absent);
         std::this_thread::sleep_for(std::chrono::microseconds(200))) {
      if (waitpid(process, nullptr, WNOHANG) == process) return false;
    }
    kill(process, signal);
    const int status = finish(process);
    return WIFSIGNALED(status);
  }

  // `count` matches between two images, as a file.
  Path matches(int count) const {
    std::string table = "image_a,point_a,image_b,point_b\n";
    for (int k = 0; k < count; ++k) table += fmt::format("a,{0},b,{0}\n", k);
    return workspace_.write(fmt::format("{}.csv", count), table);
  }
  Outcome solve(int count, const Path& folder = "out") const {
    return command({"solve", matches(count), "-o", workspace_ / folder});
  }

  std::string tables(const Path& folder = "out") const {
    std::string all;
    for (const char* name : {"points.csv", "matches.csv", "tracks.csv", "pairs.csv", "removed.csv"})
      all += workspace_.read(folder / name);
    return fingerprint(all + read_json(workspace_ / folder / "summary.json")["counts"].dump());
  }

  Workspace workspace_;
  Path out_ = workspace_ / "out";
  const Execution execution_{};
};

TEST_F(NothingLost, ARunKilledAtAnyStageKeepsTheEarlierResultAndRestartsToTheSameTracks) {
  const std::vector<std::string> run = {"run", write_photographs(workspace_), "-o", out_};
  ASSERT_THAT(command(run), Succeeds());
  const std::string whole = tables();
  int killed = 0;
  for (const auto& [sign, signal] :
       std::vector<std::pair<Path, int>>{{"cache/features", SIGKILL},
                                         {"cache/matches", SIGINT},
                                         {"cache/matches", SIGKILL},
                                         {"cache/evidence", SIGTERM},
                                         {".matchlift/staging/write/tracks.csv", SIGKILL}}) {
    SCOPED_TRACE(sign);
    fs::remove_all(out_);
    ASSERT_THAT(solve(3), Succeeds());
    const std::string earlier = tables();
    killed += signal_once_there_is(out_ / sign, start(run), signal) ? 1 : 0;
    // Opening the folder, as any command does, finishes renames that the kill cut short.
    { const OutputFolder opened(out_, execution_, OutputFolder::Access::kRead); }
    EXPECT_THAT(tables(), testing::AnyOf(earlier, whole));
    ASSERT_THAT(command(run), Succeeds());
    EXPECT_EQ(tables(), whole);
  }
  EXPECT_GT(killed, 0);
}

TEST_F(NothingLost, AMoveIntoPlaceThatWasCutShortIsFinishedByTheNextCommand) {
  const std::vector<std::string> names = {"a", "b", "c"};
  {
    OutputFolder folder(out_, execution_);
    for (const std::string& name : names) folder.stage(name, "new " + name);
    fs::create_directory(out_ / "b");  // stops the renames part of the way
    EXPECT_THROW(folder.commit(), fs::filesystem_error);
  }
  fs::remove(out_ / "b");
  const OutputFolder folder(out_, execution_);
  for (const std::string& name : names) {
    EXPECT_EQ(read_file(out_ / name), "new " + name);
    EXPECT_NO_THROW(folder.check_free(name));
  }
}

TEST_F(NothingLost, AFullDiskKeepsTheEarlierResult) {
  ASSERT_THAT(solve(3), Succeeds());
  const std::string earlier = tables();
  // A limit on the size of files fails a write as a full disk does, and needs no privilege.
  const Outcome full = shell(fmt::format("ulimit -f 8; '{}' solve '{}' -o '{}'", MATCHLIFT_COMMAND,
                                         matches(2000).string(), out_.string()));
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.errors, testing::HasSubstr("cannot write"));
  EXPECT_EQ(tables(), earlier);

  ASSERT_THAT(solve(2000), Succeeds());
  ASSERT_THAT(solve(2000, "fresh"), Succeeds());
  EXPECT_EQ(tables(), tables("fresh"));
}

TEST_F(NothingLost, TwoRunsIntoOneFolderLeaveOneWholeResult) {
  ASSERT_THAT(solve(3000, "first"), Succeeds());
  ASSERT_THAT(solve(4000, "second"), Succeeds());
  std::vector<pid_t> processes;
  for (const int count : {3000, 4000}) processes.push_back(start({"solve", matches(count), "-o", out_}));
  for (const pid_t process : processes) EXPECT_EQ(finish(process), 0);
  EXPECT_THAT(tables(), testing::AnyOf(tables("first"), tables("second")));
}

TEST_F(NothingLost, ASecondCommandWaitsForTheFirst) {
  std::optional<OutputFolder> first(std::in_place, out_, execution_);
  first->stage("a", "first");
  std::string seen;
  std::thread second([&] {
    const Execution execution;
    const OutputFolder folder(out_, execution);
    seen = read_start(out_ / "a", 5);
  });
  for (int k = 0; k < 20; ++k) first->stage(std::to_string(k), "time for the second to get in, if it could");
  first->commit();
  first.reset();
  second.join();
  EXPECT_EQ(seen, "first");
}

TEST_F(NothingLost, TheUsersOwnFilesAreNeverReplaced) {
  workspace_.write("out/notes.txt", "mine");
  workspace_.write("out/scores.json", "mine");
  workspace_.write("out/tracks.csv", "mine");
  EXPECT_THAT(solve(3), IsRefusedWith("tracks.csv: matchlift did not write this file"));
  EXPECT_EQ(workspace_.read("out/tracks.csv"), "mine");

  fs::remove(out_ / "tracks.csv");
  ASSERT_THAT(solve(3), Succeeds());
  EXPECT_EQ(workspace_.read("out/notes.txt"), "mine");
  EXPECT_EQ(workspace_.read("out/scores.json"), "mine");
}

TEST_F(NothingLost, AResultFileThatWasEditedIsNeverReplaced) {
  ASSERT_THAT(solve(3), Succeeds());
  workspace_.write("out/report.html", "mine");
  EXPECT_THAT(solve(4), IsRefusedWith("report.html: this file has changed since matchlift wrote it"));
  EXPECT_THAT(command({"report", out_}), IsRefusedWith("report.html: this file has changed"));
  EXPECT_EQ(workspace_.read("out/report.html"), "mine");
}

TEST_F(NothingLost, AnInputIsNeverReplaced) {
  ASSERT_THAT(solve(3), Succeeds());
  const std::string earlier = tables();
  EXPECT_THAT(command({"solve", out_ / "matches.csv", "-o", out_}),
              IsRefusedWith("this input would be replaced"));
  EXPECT_EQ(tables(), earlier);
}

TEST_F(NothingLost, ANewResultRemovesTheScoresOfTheOld) {
  ASSERT_THAT(solve(3), Succeeds());
  ASSERT_THAT(command({"eval", out_, "--truth", out_ / "tracks.csv"}), Succeeds());
  ASSERT_TRUE(fs::exists(out_ / "scores.json"));
  ASSERT_THAT(solve(4), Succeeds());
  EXPECT_FALSE(fs::exists(out_ / "scores.json"));
}

TEST_F(NothingLost, ACopyWithoutTheHiddenFolderIsStillAResult) {
  ASSERT_THAT(solve(3), Succeeds());
  const std::string earlier = tables();
  fs::remove_all(out_ / OutputFolder::kStateFolder);
  EXPECT_THAT(command({"eval", out_, "--truth", out_ / "tracks.csv"}), Succeeds());
  EXPECT_THAT(command({"report", out_}), Succeeds());
  EXPECT_EQ(tables(), earlier);
}

TEST_F(NothingLost, ADamagedOrNewerResultIsRefusedWithTheCause) {
  EXPECT_THAT(command({"report", out_}), IsRefusedWith("holds no result"));
  EXPECT_FALSE(fs::exists(out_));
  ASSERT_THAT(solve(3), Succeeds());
  workspace_.write("out/tracks.csv", "track,image,point\n0,a,0\n0,a,1\n");
  EXPECT_THAT(command({"report", out_}), IsRefusedWith("tracks.csv:3: track 0 has two points in \"a\""));
  workspace_.write("out/summary.json", R"({"format_version": 99})");
  EXPECT_THAT(command({"report", out_}), IsRefusedWith("format version 99"));
  workspace_.write("out/summary.json", R"({"format_ver)");
  EXPECT_THAT(command({"report", out_}), IsRefusedWith("summary.json: the file is damaged"));
}

}  // namespace
}  // namespace matchlift
