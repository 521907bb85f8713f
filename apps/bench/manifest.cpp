#include "bench/manifest.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <functional>

#include "embedded_datasets.h"
#include "io/text.h"

namespace matchlift {
namespace {

void check_keys(const YAML::Node& node, const std::vector<std::string>& allowed) {
  if (!node.IsMap()) throw YAML::Exception(node.Mark(), "expected lines of key: value");
  std::vector<std::string> seen;
  for (const auto& entry : node) {
    const auto key = entry.first.as<std::string>();
    if (std::ranges::count(allowed, key) == 0)
      throw YAML::Exception(entry.first.Mark(), "unknown key " + key + suggestion(key, allowed));
    if (std::ranges::count(seen, key) > 0) throw YAML::Exception(entry.first.Mark(), key + " is given twice");
    seen.push_back(key);
  }
}

std::string text_or(const YAML::Node& node, const std::string& fallback) {
  return node ? node.as<std::string>() : fallback;
}

// A manifest names only what lies inside the data folder.
Path inner_path(const YAML::Node& node, const std::string& fallback) {
  Path path = text_or(node, fallback);
  if (path.is_absolute() || std::count(path.begin(), path.end(), "..") > 0) {
    throw YAML::Exception(node.Mark(), path.string() + " must be a relative path with no ..");
  }
  return path;
}

Source parse_source(const YAML::Node& node) {
  check_keys(node, {"url", "into", "sha256"});
  if (!node["url"] || !node["sha256"] || !node["sha256"].IsMap())
    throw YAML::Exception(node.Mark(), "a source needs a url, and a sha256 for each file");
  Source source{node["url"].as<std::string>(), inner_path(node["into"], "")};
  for (const auto& entry : node["sha256"])
    source.sha256[inner_path(entry.first, "")] = lower_case(entry.second.as<std::string>());
  return source;
}

Manifest parse_manifest(const Path& path, const std::string& yaml,
                        const std::function<std::string(const std::string&)>& read_beside) {
  try {
    const YAML::Node node = YAML::Load(yaml);
    check_keys(node, {"title", "kind", "credit", "paper", "folder", "labels", "sources"});
    const std::string name = path.stem();
    const std::string kind = text_or(node["kind"], "images");
    if (kind != "images" && kind != "landmarks")
      throw YAML::Exception(node["kind"].Mark(), "kind is " + kind + ", but must be images or landmarks");
    Manifest manifest{name,
                      text_or(node["title"], name),
                      kind == "images" ? Manifest::Kind::kImages : Manifest::Kind::kLandmarks,
                      text_or(node["credit"], ""),
                      text_or(node["paper"], ""),
                      inner_path(node["folder"], name)};
    if (node["labels"]) manifest.labels = read_beside(node["labels"].as<std::string>());
    for (const YAML::Node& source : node["sources"]) manifest.sources.push_back(parse_source(source));
    return manifest;
  } catch (const YAML::Exception& error) {
    refuse("{}:{}: {}", path.string(), std::max(1, error.mark.line + 1), error.msg);
  }
}

}  // namespace

std::map<std::string, Manifest> read_manifests(const Path& folder) {
  std::map<std::string, Manifest> manifests;
  for (const auto& [name, text] : embedded_datasets()) {
    const Path path = name;
    if (path.extension() != ".yaml" || path.parent_path() != "datasets") continue;
    manifests[path.stem()] = parse_manifest(path, std::string(text), [](const std::string& file) {
      return std::string(embedded_datasets().at("datasets/" + file));
    });
  }
  if (folder.empty()) return manifests;
  if (!std::filesystem::is_directory(folder))
    refuse("--manifests {}: there is no such folder", folder.string());
  const Execution execution;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const Path& path = entry.path();
    if (path.extension() != ".yaml" || path.filename().string().starts_with('.')) continue;
    manifests[path.stem()] =
        parse_manifest(path, read_text(path, "", execution).utf8,
                       [&](const std::string& file) { return read_file(folder / file); });
  }
  return manifests;
}

}  // namespace matchlift
