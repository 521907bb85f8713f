#include "bench/python_peer.h"

#include "embedded_peers.h"

namespace matchlift {

PythonPeer::PythonPeer(std::string module, std::string package, const std::string& script,
                       const Path& scratch)
    : module_(std::move(module)),
      package_(std::move(package)),
      script_(embedded_peers().at("peers/" + script)),
      log_(scratch / "log") {
  const char* chosen = std::getenv("MATCHLIFT_PYTHON");
  python_ = chosen != nullptr && *chosen != 0 ? chosen : "python3";
  const Path answer = scratch / "version";
  const std::string asking(embedded_peers().at("peers/version.py"));
  if (measure_program({python_, "-c", asking, module_, answer}, log_) && exists(answer))
    version_ = read_file(answer);
}

std::string PythonPeer::how_to_install() const {
  return fmt::format("{} has no {}; `pip install {}`, or name another Python in $MATCHLIFT_PYTHON", python_,
                     module_, package_);
}

Usage PythonPeer::run(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), {python_, "-c", script_});
  return measure_program(std::move(arguments), log_).value();
}

}  // namespace matchlift
