#include "support/workspace.h"

#include <sys/wait.h>

#include <cstdlib>

#include "cli/commands.h"

namespace matchlift {

Workspace::Workspace() {
  std::string name = std::filesystem::temp_directory_path() / "matchlift-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category(), name);
  path_ = name;
}

Workspace::~Workspace() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Path Workspace::write(const Path& name, std::string_view contents) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  write_file(path_ / name, contents);
  return path_ / name;
}

Outcome command(const std::vector<std::string>& words) {
  std::ostringstream out;
  std::ostringstream errors;
  testing::internal::CaptureStderr();
  const int status = run_command_line(words, out, errors);
  return {status, out.str(), testing::internal::GetCapturedStderr() + errors.str()};
}

Outcome shell(const std::string& line) {
  const Workspace scratch;
  const int status = std::system(fmt::format("({}) </dev/null >'{}' 2>'{}'", line, (scratch / "out").string(),
                                             (scratch / "errors").string())
                                     .c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, scratch.read("out"), scratch.read("errors")};
}

bool can_do_without(const std::string& program) {
  return std::getenv("CI") == nullptr && shell("command -v " + program).status != 0;
}

void PrintTo(const Outcome& outcome, std::ostream* out) {
  *out << "status " << outcome.status << '\n' << outcome.out << outcome.errors;
}

}  // namespace matchlift
