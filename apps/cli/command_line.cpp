#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <opencv2/core/utility.hpp>
#include <opencv2/core/utils/logger.hpp>

#include "cli/commands.h"
#include "cli/console.h"

namespace matchlift {
namespace {

constexpr int kFailure = 1;
constexpr int kBadInput = 2;

// Declares the subcommands, and remembers the one that was asked for.
class CommandLine {
 public:
  CommandLine()
      : app_(
            "Point tracks that agree across all the images in a folder, with the pairwise matcher's errors "
            "removed\n"
            "and its gaps filled.\n",
            "matchlift") {
    const CLI::Option* verbose =
        app_.add_flag("--verbose")->description("With --version: the libraries' versions too");
    app_.set_version_flag("--version", [verbose] {
      std::string text;
      for (const auto& [name, version] : versions()) text += fmt::format("{} {}\n", name, version);
      return text.substr(0, verbose->empty() ? text.find('\n') : text.size() - 1);
    });
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n  matchlift demo -o demo\n  matchlift run photos -o result\n  matchlift eval result "
        "--truth labels.csv\n"
        "  matchlift export result --colmap tracks.db\n\n`matchlift SUBCOMMAND --help` tells more. The exit "
        "status is 2 for bad usage or input, and 1 for other failures.");
    declare_run(add("run", "Find the tracks in a folder of images"));
    declare_solve(add("solve", "Find the tracks in your own matches, from a table or a COLMAP database"));
    declare_eval(add("eval", "Score a result and its input against ground truth"));
    declare_report(add("report", "Write a result's report.html again"));
    declare_export(
        add("export", "Write a splat's input, a point cloud, a stack, a mosaic or a COLMAP model"));
    declare_transfer(add("transfer", "Map pixels, or a whole image, into the other images"));
    declare_bench(add("bench", "Run the paper's experiments, or measure accuracy and speed"));
    declare_download(add("download", "Fetch and verify the benchmarks' datasets"));
    declare_demo(add("demo", "Render a scene, match it and score the result"));
    declare_match_points(add("match-points", "Match bare point sets pair by pair, by spectral matching"));
    add("config", "Print every setting, with its default and its meaning")
        .runs([](const Execution&, std::ostream& out) { out << preset_text("default"); },
              "  matchlift config > settings.yaml");
  }

  int run(std::vector<std::string> words, std::ostream& out, std::ostream& errors) {
    try {
      std::ranges::reverse(words);
      app_.parse(words);
    } catch (const CLI::ExtrasError&) {
      refuse_extras();
    } catch (const CLI::ParseError& error) {
      return app_.exit(error, out, errors) == 0 ? 0 : kBadInput;
    }
    if (!action_) {
      errors << app_.help();
      return kBadInput;
    }
    action_(Console(threads_).execution(), out);
    return 0;
  }

 private:
  // CLI11's own message lists the words backwards, and gives no way on.
  [[noreturn]] void refuse_extras() const {
    const std::string word = app_.remaining(true).at(0);
    if (app_.get_subcommands().empty() && !word.starts_with('-')) {
      std::vector<std::string> names;
      for (const CLI::App* app : app_.get_subcommands({})) names.push_back(app->get_name());
      refuse("there is no subcommand called {}; there are {}", word, fmt::join(names, ", "));
    }
    const std::string name =
        app_.get_subcommands().empty() ? "" : app_.get_subcommands().front()->get_name() + ' ';
    refuse("\"{}\" was not expected; see `matchlift {}--help`", word, name);
  }

  Subcommand add(const char* name, const char* description) {
    CLI::App* app = app_.add_subcommand(name, description);
    app->add_option("--threads", threads_, "Threads to use; all cores by default. It never changes a result")
        ->check(CLI::Range(0, 1024).description(""))
        ->type_name("N");
    return {app, action_};
  }

  CLI::App app_;
  int threads_ = 0;
  Action action_;
};

}  // namespace

Flag Flag::required() { return Flag(option_->required()); }
Flag Flag::needs(Flag other) { return Flag(option_->needs(other.option_)); }
Flag Flag::excludes(Flag other) { return Flag(option_->excludes(other.option_)); }
Flag Flag::from_environment(const char* variable) { return Flag(option_->envname(variable)); }

void Subcommand::runs(const Action& work, const std::string& examples) {
  app_->footer("Examples:\n" + examples);
  app_->callback([&chosen = chosen_, work] { chosen = work; });
}

Flag Subcommand::add(const char* name, const char* type, const std::string& help,
                     const std::function<void(const std::string&)>& take) {
  return Flag(app_->add_option_function<std::string>(name, take, help)->type_name(type));
}
// CLI11 would read a path from a stream, and so stop at a space or strip its quotes.
Flag Subcommand::add(const char* name, const char* type, const std::string& help, Path& value) {
  return add(name, type, help, [&value](const std::string& text) { value = text; });
}
Flag Subcommand::add(const char* name, const char* type, const std::string& help, std::string& value) {
  return Flag(app_->add_option(name, value, help)->type_name(type));
}
Flag Subcommand::add(const char* name, const char* type, const std::string& help, unsigned& value) {
  return Flag(app_->add_option(name, value, help)->type_name(type));
}
Flag Subcommand::add(const char* name, const char* type, const std::string& help,
                     std::vector<std::string>& values) {
  return Flag(app_->add_option(name, values, help)->type_name(type)->allow_extra_args(*name != '-'));
}
Flag Subcommand::add_switch(const char* name, const std::string& help, bool& value) {
  return Flag(app_->add_flag(name, value, help));
}

void Subcommand::add_encoding(std::string& encoding) {
  add("--encoding", "NAME", "Of tables that are not Unicode, such as SHIFT_JIS", encoding);
}
void Subcommand::add_result(Path& result) { add("result", "DIR", "The result folder", result).required(); }
void Subcommand::add_images(Path& images) {
  add("--images", "DIR", "The images, if they have moved or the result has none", images);
}
void Subcommand::add_data(Path& data, Path& manifests) {
  add("--data", "DIR", "Where the datasets are", data).from_environment("MATCHLIFT_DATA");
  add("--manifests", "DIR", "Manifests of further datasets", manifests);
}

int run_command_line(std::vector<std::string> words, std::ostream& out, std::ostream& errors) {
  cv::setNumThreads(0);  // images and pairs run in parallel, each on one thread
  cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  try {
    const int status = CommandLine().run(std::move(words), out, errors);
    if (!out.flush()) throw std::runtime_error("cannot write to standard output");
    return status;
  } catch (const InputError& error) {
    errors << "error: " << error.what() << '\n';
    return kBadInput;
  } catch (const std::bad_alloc&) {
    errors << "error: out of memory\n";
  } catch (const std::exception& error) {
    errors << "error: " << error.what() << '\n';
  }
  return kFailure;
}

}  // namespace matchlift
