// The subcommands. Each has a file, in which it declares its flags, calls the library and prints.
#pragma once

#include "cli/subcommand.h"

namespace matchlift {

void declare_run(Subcommand command);
void declare_solve(Subcommand command);
void declare_eval(Subcommand command);
void declare_report(Subcommand command);
void declare_export(Subcommand command);
void declare_transfer(Subcommand command);
void declare_bench(Subcommand command);
void declare_download(Subcommand command);
void declare_demo(Subcommand command);
void declare_match_points(Subcommand command);

// Applied in this order, so that each overrides the ones before.
struct SettingsArguments {
  std::string preset = "default";
  Path config;
  std::vector<std::string> assignments;  // KEY=VALUE
  std::vector<std::string> shorthands;   // the same
  std::string encoding;

  void declare(Subcommand& command);
  Settings resolve(const Path& output, const Execution& execution) const;
};

// `demo` runs these two.
void run_and_publish(const Path& images, const Path& output, const Execution& execution, std::ostream& out);
void score_result(const Path& result, const Path& truth, const Execution& execution, std::ostream& out);

// Parses and runs a command line, without the program's name. Returns the exit status: 0, or 2 for bad
// usage or input, or 1 for anything else.
int run_command_line(std::vector<std::string> words, std::ostream& out, std::ostream& errors);

}  // namespace matchlift
