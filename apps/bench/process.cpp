#include "bench/process.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

namespace matchlift {

std::optional<Usage> measure_program(std::vector<std::string> words, const Path& log) {
  constexpr int kNotInstalled = 127;
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::filesystem::create_directories(log.parent_path());
  malloc_trim(0);  // a child's peak starts at what its parent holds

  const Stopwatch watch;
  const pid_t child = fork();
  if (child == 0) {
    const int file = creat(log.c_str(), S_IRUSR | S_IWUSR);
    dup2(file, STDOUT_FILENO);
    dup2(file, STDERR_FILENO);
    execvp(arguments.front(), arguments.data());
    _exit(kNotInstalled);
  }
  int status = 0;
  rusage usage{};
  if (child < 0 || wait4(child, &status, 0, &usage) < 0)
    throw std::system_error(errno, std::generic_category(), words.front());
  if (WIFEXITED(status) && WEXITSTATUS(status) == kNotInstalled) return std::nullopt;
  if (status != 0)
    throw std::runtime_error(fmt::format("{} failed; its output is in {}", words.front(), log.string()));
  return Usage{watch.seconds(), static_cast<double>(usage.ru_maxrss) / 1024};
}

Usage measure_matchlift(std::vector<std::string> words, int threads, const Path& log) {
  words.insert(words.begin(), "/proc/self/exe");
  words.insert(words.end(), {"--threads", std::to_string(threads)});
  const std::optional<Usage> usage = measure_program(std::move(words), log);
  if (!usage) throw std::runtime_error("the command could not run itself");
  return *usage;
}

}  // namespace matchlift
