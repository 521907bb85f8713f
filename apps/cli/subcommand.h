// A subcommand declares its flags and its work through this. It keeps CLI11, which is slow to compile, in one
// file.
#pragma once

#include <iosfwd>
#include <memory>

#include "io/config.h"
#include "matchlift/pipeline.h"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace matchlift {

using Action = std::function<void(const Execution&, std::ostream&)>;

class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}
  Flag required();
  Flag needs(Flag other);
  Flag excludes(Flag other);
  Flag from_environment(const char* variable);

 private:
  CLI::Option* option_;
};

class Subcommand {
 public:
  Subcommand(CLI::App* app, Action& chosen) : app_(app), chosen_(chosen) {}

  // Returns the arguments for the flags to fill in, which `work` gets if this is the subcommand asked for.
  template <typename Arguments>
  Arguments& runs(void (*work)(const Arguments&, const Execution&, std::ostream&),
                  const std::string& examples) {
    const auto arguments = std::make_shared<Arguments>();
    runs([=](const Execution& execution, std::ostream& out) { work(*arguments, execution, out); }, examples);
    return *arguments;
  }
  void runs(const Action& work, const std::string& examples);

  // A name with no dash is a positional argument. `type` stands for the value in the help.
  Flag add(const char* name, const char* type, const std::string& help,
           const std::function<void(const std::string&)>& take);
  Flag add(const char* name, const char* type, const std::string& help, Path& value);
  Flag add(const char* name, const char* type, const std::string& help, std::string& value);
  Flag add(const char* name, const char* type, const std::string& help, unsigned& value);
  Flag add(const char* name, const char* type, const std::string& help, std::vector<std::string>& values);
  Flag add_switch(const char* name, const std::string& help, bool& value);

  // Those that several subcommands have.
  void add_encoding(std::string& encoding);
  void add_result(Path& result);
  void add_images(Path& images);
  void add_data(Path& data, Path& manifests);

 private:
  CLI::App* app_;
  Action& chosen_;
};

}  // namespace matchlift
