// Settings from YAML, from presets and from --set.
#include <fmt/format.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "embedded_configs.h"
#include "setting_keys.h"

namespace matchlift {
namespace {

void apply_mapping(const Text& yaml, const YAML::Node& mapping, const std::string& prefix,
                   std::set<std::string>& seen, Settings& settings) {
  for (const auto& entry : mapping) {
    const std::string where = fmt::format("{}:{}", yaml.source, entry.first.Mark().line + 1);
    const std::string name = prefix + entry.first.Scalar();
    if (!seen.insert(name).second) refuse("{}: the key {} is repeated", where, name);
    const YAML::Node& value = entry.second;
    if (value.IsMap() && prefix.empty() && (is_section(name) || value.size() > 0)) {
      apply_mapping(yaml, value, name + '.', seen, settings);
    } else if (value.IsMap() || value.IsSequence()) {
      refuse("{}: {} holds a list or further keys; settings nest two deep, and each has one value", where,
             name);
    } else if (!is_section(name)) {
      set_key(where, name, std::string(trimmed(value.Scalar())), Path(yaml.source).parent_path(), settings);
    } else if (!value.IsNull()) {
      refuse("{}: {} is a section; put its keys on indented lines below it", where, name);
    }
  }
}

// Notes where the first document ends. YAML::Load drops all after that without a word, and a document ends
// not only at "---" but at any line that is indented less than the first.
class Remainder : public YAML::EventHandler {
 public:
  std::optional<YAML::Mark> start;

  void OnDocumentStart(const YAML::Mark& mark) override {
    // Empty documents are harmless, but on some malformed input the parser makes them for ever.
    constexpr int kMostDocuments = 8;
    if (++documents_ > kMostDocuments) note(mark);
  }
  void OnScalar(const YAML::Mark& mark, const std::string&, YAML::anchor_t, const std::string&) override {
    note(mark);
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark&, YAML::anchor_t) override {}
  void OnAlias(const YAML::Mark&, YAML::anchor_t) override {}
  void OnSequenceStart(const YAML::Mark&, const std::string&, YAML::anchor_t,
                       YAML::EmitterStyle::value) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark&, const std::string&, YAML::anchor_t, YAML::EmitterStyle::value) override {
  }
  void OnMapEnd() override {}

 private:
  void note(const YAML::Mark& mark) {
    if (documents_ > 1 && !start) start = mark;
  }

  int documents_ = 0;
};

void check_one_document(const std::string& source, const std::string& text) {
  std::istringstream stream(text);
  YAML::Parser parser(stream);
  Remainder remainder;
  while (!remainder.start && parser.HandleNextDocument(remainder)) {
  }
  if (remainder.start) {
    refuse("{}:{}: a second document starts here, after \"---\" or by its indentation; a config has one",
           source, remainder.start->line + 1);
  }
}

// Carriage returns alone do not end a line for yaml-cpp, nor does it take a pasted no-break space for a
// space.
std::string plain_yaml(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  std::string plain;
  for (; !text.empty(); text.remove_prefix(1)) {
    if (text.starts_with(kNoBreakSpace) &&
        (plain.empty() || std::string_view("\n :").find(plain.back()) != std::string_view::npos)) {
      plain += ' ';
      text.remove_prefix(kNoBreakSpace.size() - 1);
    } else {
      plain += text.front() == '\r' && !text.starts_with("\r\n") ? '\n' : text.front();
    }
  }
  return plain;
}

}  // namespace

void apply_config(const Text& yaml, Settings& settings) {
  const std::string text = plain_yaml(yaml.utf8);
  try {
    const YAML::Node root = YAML::Load(text);
    if (!root.IsMap() && !root.IsNull())
      refuse("{}:{}: a config is made of lines like \"key: value\"", yaml.source, root.Mark().line + 1);
    check_one_document(yaml.source, text);
    std::set<std::string> seen;
    apply_mapping(yaml, root, "", seen, settings);
  } catch (const YAML::DeepRecursion& error) {
    refuse("{}:{}: the nesting is too deep; settings nest two deep", yaml.source, error.mark.line + 1);
  } catch (const YAML::Exception& error) {
    refuse("{}:{}: this is not valid YAML: {}{}", yaml.source, error.mark.line + 1, error.msg,
           text.find("\n\t") == std::string::npos ? "" : "; indent with spaces, not tabs");
  }
}

void apply_assignment(std::string_view key_equals_value, Settings& settings) {
  const size_t equals = key_equals_value.find('=');
  if (equals == std::string_view::npos) refuse("--set {}: write it as KEY=VALUE", key_equals_value);
  set_key("command line", std::string(trimmed(key_equals_value.substr(0, equals))),
          std::string(trimmed(key_equals_value.substr(equals + 1))), {}, settings);
}

void read_config(const Path& file, Settings& settings, const Execution& execution) {
  apply_config(read_text(file, settings.encoding, execution, kMaxConfigBytes), settings);
}

std::string_view preset_text(const std::string& name) {
  return embedded_configs().at("configs/" + name + ".yaml");
}

Settings preset(const std::string& name) {
  if (!embedded_configs().contains("configs/" + name + ".yaml"))
    refuse("--preset is \"{}\"; it must be default or paper, or semantic from Python", name);
  Settings settings;
  apply_config({name + ".yaml", std::string(preset_text(name))}, settings);
  return settings;
}

}  // namespace matchlift
