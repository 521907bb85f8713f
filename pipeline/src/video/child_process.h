#pragma once

#include <sys/types.h>

#include <cstdio>
#include <memory>
#include <string>
#include <vector>

namespace matchlift {

// A program from the PATH whose output is read as it comes. It is killed if it has not been waited for.
class ChildProcess {
 public:
  // Throws std::system_error if it cannot be started.
  explicit ChildProcess(std::vector<std::string> words);
  ~ChildProcess();
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  FILE* output() const { return output_.get(); }

  bool wait();  // whether it succeeded

  // After wait(): what it wrote to its standard error, from the start.
  FILE* errors() const { return errors_.get(); }

 private:
  using Stream = std::unique_ptr<FILE, int (*)(FILE*)>;

  Stream output_{nullptr, std::fclose};
  Stream errors_{std::tmpfile(), std::fclose};  // a file, which never makes it wait
  pid_t id_ = 0;
};

}  // namespace matchlift
