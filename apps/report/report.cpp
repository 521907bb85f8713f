#include "report/report.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "embedded_page.h"
#include "report/markup.h"
#include "report/page_maps.h"
#include "report/page_tables.h"
#include "report/pictures.h"

namespace matchlift {
namespace {

using PageJson = nlohmann::ordered_json;

// With pictures, about 25 MB of columns at worst. Without, the page is only lists, and the command that
// writes it is quick enough for the page's size to show.
constexpr PageLimits kLimitsWithPictures = {500'000, 1'000'000, 200'000, 150'000};
constexpr PageLimits kLimitsWithoutPictures = {300'000, 300'000, 200'000, 250'000};
constexpr size_t kMaxPayloadBytes = 35'000'000;  // of columns, maps and pictures; base64 makes it 47 MB
constexpr size_t kMaxMapBytes = 12'000'000;      // the dense maps' part of that

// The sides come in steps, so that one more image seldom outdates the cached previews.
int preview_side(size_t images) {
  constexpr size_t kSquarePixels = 210'000'000;  // of all previews together, were they square
  constexpr std::array kSides = {2048, 1600, 1280, 1024, 800, 640, 512, 400, 320, 240};
  const auto fits = [&](int side) { return images * side * side <= kSquarePixels; };
  return *std::find_if(kSides.begin(), kSides.end() - 1, fits);
}

// Browsers load no module from a file, so an import map gives each one an address that holds its text.
void append_modules(std::string& html) {
  html += R"(<script type="importmap">{"imports":{)";
  for (const auto& [name, text] : embedded_page()) {
    if (!name.ends_with(".js")) continue;
    html += fmt::format("\n\"{}\":\"data:text/javascript;charset=utf-8;base64,", name);
    append_base64(fmt::format("{}//# sourceURL={}\n", text, name), html);
    html += "\",";
  }
  html.back() = '}';
  html += "}</script>\n";
}

void append_styles(std::string& html) {
  html += "<style>\n";
  for (const auto& [name, text] : embedded_page()) {
    if (name.ends_with(".css")) html += text;
  }
  html += "</style>\n";
}

// All the user's text is in here. With no "<" left in it, nothing can end the element or open a comment.
void append_description(const PageJson& description, std::string& html) {
  html += R"(<script type="application/json" id="description">)";
  for (const char letter : description.dump(-1, ' ', false, PageJson::error_handler_t::replace)) {
    letter == '<' ? html += "\\u003c" : html += letter;
  }
  html += "</script>\n";
}

// Browsers parse plain text faster than the text of a script.
void append_block(std::string_view id, std::string_view type, std::string_view bytes, std::string& html) {
  html += fmt::format(R"(<template id="{}" data-type="{}">)", id, type);
  append_base64(bytes, html);
  html += "</template>\n";
}

PageJson describe_result(const Result& result, const PageTables& tables) {
  const Collection& input = result.input;
  PageJson description = {{"version", MATCHLIFT_VERSION},
                          {"kept", tables.total.kept},
                          {"removed", tables.total.removed},
                          {"added", tables.total.added},
                          {"tracks", result.tracks.size()},
                          {"falsePairs", std::ranges::count_if(result.verdicts, &PairVerdict::is_false)},
                          {"trackStride", tables.track_stride},
                          {"matchStride", tables.match_stride},
                          {"pairsLeftOut", tables.pairs_left_out},
                          {"expectsPictures", !result.image_folder.empty()},
                          {"frame", kFrameNames.at(static_cast<size_t>(result.world.frame))},
                          {"models", kModelNames},
                          {"causes", kCauseNames},
                          {"summary", PageJson::object()},
                          {"images", PageJson::array()}};
  // Not the whole summary: a report gets sent on, and the settings and the image folder name local paths.
  const PageJson summary = PageJson::parse(result.summary, nullptr, false);
  for (const char* key : {"warnings", "skipped", "solver", "geometry", "seconds"}) {
    if (summary.contains(key)) description["summary"][key] = summary[key];
  }
  for (PageJson& warning : description["summary"]["warnings"]) {  // as results before format 4 have them
    if (warning.is_string()) warning = without_folders(warning.get<std::string>());
  }
  // Guided matching needs descriptors, which only the feature stage has.
  const PageJson::json_pointer guided("/settings/geometry/guided");
  description["guided"] = summary.contains(guided) && summary[guided] == true &&
                          summary.contains(PageJson::json_pointer("/seconds/features"));
  PageJson& images = description["images"];
  for (size_t k = 0; k < input.images.size(); ++k) {
    const View& view = input.views[k];
    images.push_back(PageJson::array({input.images[k].name, view.size.width, view.size.height,
                                      view.points.size(), input.images[k].fingerprint}));
  }
  description["marks"] = PageJson::array();
  for (const auto& [pair, is_true] : result.marks)
    description["marks"].push_back(PageJson::array({pair.first, pair.second, is_true}));
  return description;
}

PageJson parse_scores(std::string_view scores, const Execution& execution) {
  if (scores.empty()) return nullptr;
  PageJson json = PageJson::parse(scores, nullptr, false);
  if (json.contains("input") && json.contains("tracks") && json.contains("worst")) return json;
  execution.warn("scores.json is damaged, and the report leaves it out; `matchlift eval` writes it again");
  return nullptr;
}

}  // namespace

std::string render_report(const Result& result, std::string_view scores, const Path& cache,
                          const Execution& execution) {
  const PageTables tables =
      page_tables(result, result.image_folder.empty() ? kLimitsWithoutPictures : kLimitsWithPictures,
                  kept_cloud_sample(result, cache, execution));
  int side = preview_side(result.input.images.size());
  std::vector<Preview> pictures = previews(result, side, cache, execution);
  size_t room = kMaxPayloadBytes - std::min(tables.bytes(), kMaxPayloadBytes);
  const std::vector<PageMap> maps = kept_page_maps(result, cache, std::min(kMaxMapBytes, room / 2));
  size_t map_bytes = 0;
  for (const PageMap& map : maps) map_bytes += map.bytes.size();
  room -= map_bytes;
  const size_t picture_bytes = shrink_previews(room, side, pictures, execution);

  PageJson description = describe_result(result, tables);
  description["previewSide"] = side;
  description["scores"] = parse_scores(scores, execution);

  constexpr std::string_view kPlace = "<!-- contents -->";
  constexpr size_t kRoomForText = 1U << 20U;
  const std::string_view frame = embedded_page().at("page/frame.html");
  const size_t head_end = frame.find("</head>");
  const size_t place = frame.find(kPlace);
  std::string html;
  html.reserve((tables.bytes() + map_bytes + picture_bytes) / 3 * 4 + kRoomForText);
  html += frame.substr(0, head_end);
  append_styles(html);
  append_modules(html);
  html += frame.substr(head_end, place - head_end);
  append_description(description, html);
  for (const PageColumn& column : tables.columns) append_block(column.name, column.type, column.bytes, html);
  for (const PageMap& map : maps) append_block("dense." + map.pair, "u32", map.bytes, html);
  for (size_t k = 0; k < pictures.size(); ++k) {
    const auto& [picture, thumbnail] = pictures[k];
    if (!picture.empty()) append_block(fmt::format("picture.{}", k), "jpeg", picture, html);
    if (!thumbnail.empty()) append_block(fmt::format("thumbnail.{}", k), "jpeg", thumbnail, html);
  }
  html += frame.substr(place + kPlace.size());
  return html;
}

}  // namespace matchlift
