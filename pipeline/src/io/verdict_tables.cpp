#include "io/verdict_tables.h"

#include <algorithm>

#include "changes/changes.h"
#include "io/read_tables.h"
#include "io/result_files.h"
#include "io/table.h"
#include "io/write_tables.h"

namespace matchlift {
namespace {

ImagePair read_pair(const Table& table, const Collection& input) {
  const auto image = [&](int column) {
    const std::optional<int> found = input.find_image(table.name(column));
    if (!found) table.fail(input.unknown_image(table.name(column)));
    return *found;
  };
  const ImagePair pair{image(0), image(1)};
  if (pair.first >= pair.second) table.fail("the pair's images are out of order");
  return pair;
}

size_t find_map(const Table& table, const Collection& input) {
  const ImagePair pair = read_pair(table, input);
  const auto pair_of = [](const Map& map) { return ImagePair(map.object_a, map.object_b); };
  const auto found = std::ranges::lower_bound(input.maps, pair, {}, pair_of);
  if (found == input.maps.end() || pair_of(*found) != pair) table.fail("this pair was not matched");
  return found - input.maps.begin();
}

}  // namespace

void write_pairs(const Result& result, std::streambuf& out) {
  const std::vector<CsvText> names = name_cells(result.input);
  CsvWriter csv("image_a,image_b,matched,model,false_pair,kept,removed,added");
  const PairVerdict unmatched;
  for (const PairChanges& pair : strongest_changes(result.input, result.tracks, kListedPairs)) {
    const PairVerdict& verdict = pair.map < 0 ? unmatched : result.verdicts[pair.map];
    csv.row(names[pair.image_a], names[pair.image_b], pair.map < 0 ? 0 : 1,
            kModelNames.at(static_cast<size_t>(verdict.model)), verdict.is_false ? 1 : 0, pair.kept,
            pair.removed, pair.added);
    csv.move_to(out);
  }
  csv.move_to(out);
}

void write_removed(const Result& result, std::streambuf& out) {
  const Collection& input = result.input;
  const std::vector<CsvText> names = name_cells(input);
  const std::vector<CsvText> causes(kCauseNames.begin(), kCauseNames.end());
  const TrackIndex index(input.images.size(), result.tracks);
  CsvWriter csv("image_a,point_a,image_b,point_b,cause,error");
  for (size_t map = 0; map < input.maps.size(); ++map) {
    const auto& [a, b, matches] = input.maps[map];
    for (size_t k = 0; k < matches.size(); ++k) {
      if (matches[k].weight <= 0 || index.keeps(input.maps[map], matches[k])) continue;
      const MatchVerdict verdict =
          result.verdicts[map].matches.empty() ? MatchVerdict() : result.verdicts[map].matches[k];
      csv.row(names[a], input.images[a].point_numbers[matches[k].point_a], names[b],
              input.images[b].point_numbers[matches[k].point_b], causes[static_cast<size_t>(verdict.cause)],
              verdict.error < 0 ? NAN : std::round(verdict.error * 100) / 100);
    }
    csv.move_to(out);
  }
  csv.move_to(out);
}

void read_pair_verdicts(const Text& text, Result& result) {
  const std::vector<std::string> columns = {"image_a", "image_b", "matched", "model", "false_pair"};
  std::vector<Map>& maps = result.input.maps;
  for (Table table(text, columns); table.next();) {  // matches.csv omits a pair that matched nothing
    const auto [a, b] = read_pair(table, result.input);
    if (table.index(2) != 0) maps.push_back({a, b, {}});
  }
  maps = merge_repeats(std::move(maps));
  result.verdicts.resize(maps.size());
  for (Table table(text, columns); table.next();) {
    if (table.index(2) != 0)
      result.verdicts[find_map(table, result.input)] = {table.word<ModelKind>(3, kModelNames),
                                                        table.index(4) != 0};
  }
}

void read_match_verdicts(Text text, Result& result) {
  const Collection& input = result.input;
  for (Table table(std::move(text), {"image_a", "image_b", "point_a", "point_b", "cause", "error"});
       table.next();) {
    const size_t map = find_map(table, input);
    const auto& [a, b, matches] = input.maps[map];
    const std::pair ends(input.images[a].find_point(table.index(2)).value_or(-1),
                         input.images[b].find_point(table.index(3)).value_or(-1));
    const auto ends_of = [](const Match& match) { return std::pair(match.point_a, match.point_b); };
    const auto match = std::ranges::lower_bound(matches, ends, {}, ends_of);
    if (match == matches.end() || ends_of(*match) != ends) table.fail("this match is not in matches.csv");
    result.verdicts[map].matches.resize(matches.size());
    result.verdicts[map].matches[match - matches.begin()] = {
        table.word<Cause>(4, kCauseNames), table.blank(5) ? -1 : static_cast<float>(table.number(5))};
  }
}

}  // namespace matchlift
