#include "io/read_tables.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <unordered_map>

#include "io/table.h"

namespace matchlift {
namespace {

constexpr double kMaxWeight = 1e6;  // the solver sums in single precision

// Numbers the names in a column as they come. Rows tend to repeat the name above them.
class Names {
 public:
  int add(const Table& table, int column) {
    const std::string_view name = table.name(column);
    if (int& last = last_[column]; last < std::ssize(names_) && names_[last] == name) return last;
    if (names_.size() == kMaxObjects && !index_.contains(std::string(name))) {
      table.fail(fmt::format("there are more than the limit of {} images", grouped(kMaxObjects)));
    }
    return last_[column] = add(std::string(name));
  }

  int add(const std::string& name) {
    const auto [entry, is_new] = index_.try_emplace(name, names_.size());
    if (is_new) names_.push_back(name);
    return entry->second;
  }

  const std::vector<std::string>& all() const { return names_; }

 private:
  std::vector<std::string> names_;
  std::unordered_map<std::string, int> index_;
  std::array<int, 4> last_{};
};

// Looks up the images that a table names, each name once.
class KnownImages {
 public:
  explicit KnownImages(const Collection& collection) : collection_(collection) {}

  int image(const Table& table, int column) {
    const int number = names_.add(table, column);
    if (number == std::ssize(images_)) {
      const std::optional<int> found = collection_.find_image(table.name(column));
      if (!found) table.fail(collection_.unknown_image(table.name(column)));
      images_.push_back(*found);
    }
    return images_[number];
  }

  int point(const Table& table, int image, int column) const {
    const std::optional<int> found = collection_.images[image].find_point(table.index(column));
    if (!found)
      table.fail(
          fmt::format("image \"{}\" has no point {}", collection_.images[image].name, table.index(column)));
    return *found;
  }

 private:
  const Collection& collection_;
  Names names_;
  std::vector<int> images_;
};

using Positions = std::unordered_map<int64_t, cv::Point2f>;  // by point number
const cv::Point2f kUnknown(NAN, NAN);

Collection collect(const Names& names, std::vector<Positions> points) {
  points.resize(names.all().size());
  std::map<std::string, Positions*, decltype(&natural_less)> ordered(natural_less);
  for (size_t k = 0; k < points.size(); ++k) ordered[names.all()[k]] = &points[k];
  Collection collection;
  for (const auto& [name, positions] : ordered) {
    Image image{name};
    View view;
    for (const auto& point : *positions) image.point_numbers.push_back(point.first);
    std::ranges::sort(image.point_numbers);
    for (const int64_t number : image.point_numbers) view.points.push_back(positions->at(number));
    collection.images.push_back(std::move(image));
    collection.views.push_back(std::move(view));
  }
  return collection;
}

float read_weight(Table& table, int column) {
  const double weight = table.blank(column) ? 1 : table.number(column);
  if (std::abs(weight) > kMaxWeight && weight != kForbidden)
    table.fail("a weight must be within 1e6 of 0, or -inf to forbid the match");
  return static_cast<float>(weight);
}

// Takes the images and points from the rows themselves, and numbers them as they come.
class NewImages {
 public:
  int image(const Table& table, int column) {
    const int image = names_.add(table, column);
    indices_.resize(names_.all().size());
    return image;
  }

  int point(const Table& table, int image, int column) {
    return indices_[image].try_emplace(table.index(column), indices_[image].size()).first->second;
  }

  // Also changes the maps' numbering to the collection's.
  Collection collection(std::vector<Map>& maps) const {
    std::vector<Positions> points(indices_.size());
    for (size_t k = 0; k < points.size(); ++k) {
      for (const auto& point : indices_[k]) points[k].emplace(point.first, kUnknown);
    }
    Collection collection = collect(names_, std::move(points));
    std::vector<int> new_image;
    std::vector<std::vector<int>> new_point;
    for (size_t k = 0; k < indices_.size(); ++k) {
      new_image.push_back(*collection.find_image(names_.all()[k]));
      new_point.emplace_back(indices_[k].size());
      for (const auto& [number, index] : indices_[k])
        new_point[k][index] = *collection.images[new_image[k]].find_point(number);
    }
    for (auto& [a, b, matches] : maps) {
      for (Match& match : matches)
        match = {new_point[a][match.point_a], new_point[b][match.point_b], match.weight};
      a = new_image[a];
      b = new_image[b];
    }
    return collection;
  }

 private:
  Names names_;
  std::vector<std::unordered_map<int64_t, int>> indices_;  // by point number
};

template <typename Images>
std::vector<Map> read_maps(Text text, Images& images) {
  Table table(std::move(text), {"image_a", "point_a", "image_b", "point_b"}, {"weight"});
  std::map<ImagePair, std::vector<Match>> by_pair;
  for (auto map = by_pair.end(); table.next();) {
    const ImagePair pair{images.image(table, 0), images.image(table, 2)};
    if (pair.first == pair.second)
      table.fail(fmt::format("both points are in \"{}\"; a match joins two images", table.name(0)));
    if (map == by_pair.end() || map->first != pair) map = by_pair.try_emplace(pair).first;
    if (table.blank(1) && table.blank(3)) continue;  // the pair was matched, and matched nothing
    map->second.push_back(
        {images.point(table, pair.first, 1), images.point(table, pair.second, 3), read_weight(table, 4)});
  }
  std::vector<Map> maps;
  maps.reserve(by_pair.size());
  for (auto& [pair, matches] : by_pair) maps.push_back({pair.first, pair.second, std::move(matches)});
  return maps;
}

// COLMAP's and hloc's pair lists have no header. Their first row then has an image's name in it.
void supply_pair_header(Text& text, const std::function<bool(std::string_view)>& is_image) {
  std::string_view row;
  const auto is_comment = [&] { return row.starts_with("# ") && !lower_case(row).starts_with("# image"); };
  for (size_t at = 0; at < text.utf8.size() && (row.empty() || is_comment());) {
    const size_t end = std::min(text.utf8.find_first_of("\r\n", at), text.utf8.size());
    row = trimmed(std::string_view(text.utf8).substr(at, end - at));
    at = end + 1;
  }
  for (const char separator : {',', ';', '\t', ' '}) {
    const std::string header = fmt::format("image_a{}image_b\n", separator);
    try {
      Table trial({"", header + std::string(row.substr(0, kMaxLineBytes))}, {"image_a", "image_b"});
      if (!trial.next() || !(is_image(trial.name(0)) || is_image(trial.name(1)))) continue;
    } catch (const InputError&) {  // not two fields by this separator
      continue;
    }
    text.first_line = 0;
    text.utf8.insert(0, header);
    return;
  }
}

// Track numbers may come back from a spreadsheet as 3.0 in some rows and 3 in others.
std::string track_name(const Table& table) {
  const std::string_view name = table.name(0);
  return std::string(name.ends_with(".0") ? name.substr(0, name.size() - 2) : name);
}

}  // namespace

cv::Point2f read_position(Table& table, int x_column) {
  const cv::Point2d position{table.number(x_column), table.number(x_column + 1)};
  if (std::max(std::abs(position.x), std::abs(position.y)) > kMaxCoordinate)
    table.fail("x and y must be within 1e7 of 0");
  return position;
}

Collection read_points(Text text, const std::vector<std::string>& names) {
  Table table(std::move(text), {"image", "point"}, {"x", "y"});
  if (table.has(2) != table.has(3)) table.fail("the header has one of the columns x and y without the other");
  Names images;
  for (const std::string& name : names) images.add(name);
  std::vector<Positions> points;
  while (table.next()) {
    const int image = images.add(table, 0);
    points.resize(images.all().size());
    const cv::Point2f position = table.missing(2) && table.missing(3) ? kUnknown : read_position(table, 2);
    const cv::Point2f first = points[image].try_emplace(table.index(1), position).first->second;
    if (first != position && !(std::isnan(first.x) && std::isnan(position.x))) {
      table.fail(fmt::format("point {} of \"{}\" was given before, at another position", table.index(1),
                             table.name(0)));
    }
  }
  return collect(images, std::move(points));
}

void read_matches(Text text, Collection& collection) {
  std::vector<Map> maps;
  if (collection.images.empty()) {
    NewImages images;
    maps = read_maps(std::move(text), images);
    collection = images.collection(maps);
  } else {
    KnownImages images(collection);
    maps = read_maps(std::move(text), images);
  }
  collection.maps = merge_repeats(std::move(maps));
}

std::vector<Map> merge_repeats(std::vector<Map> maps) {
  std::map<ImagePair, std::vector<Match>> by_pair;
  for (Map& given : maps) {
    const Map map = given.object_a < given.object_b ? std::move(given) : reversed(std::move(given));
    std::vector<Match>& all = by_pair[{map.object_a, map.object_b}];
    all.insert(all.end(), map.matches.begin(), map.matches.end());
  }
  maps.clear();
  for (auto& [pair, matches] : by_pair) {
    std::ranges::sort(matches, {}, [](const Match& match) {
      return std::tuple(match.point_a, match.point_b, match.weight >= 0, -std::abs(match.weight));
    });
    const auto same_ends = [](const Match& x, const Match& y) {
      return x.point_a == y.point_a && x.point_b == y.point_b;
    };
    matches.erase(std::unique(matches.begin(), matches.end(), same_ends), matches.end());
    maps.push_back({pair.first, pair.second, std::move(matches)});
  }
  return maps;
}

std::vector<Track> read_tracks(Text text, const Collection& collection, bool lenient) {
  Table table(std::move(text), {"track", "image", "point"});
  KnownImages known(collection);
  std::unordered_map<std::string, int> number_of;
  std::vector<Track> tracks;
  std::vector<std::unordered_map<int64_t, int>> track_of(collection.images.size());  // by point number
  std::vector<int> beyond(collection.images.size());
  std::set<std::pair<int, int>> occupied;  // track and image
  while (table.next()) {
    const int track = number_of.try_emplace(track_name(table), tracks.size()).first->second;
    tracks.resize(number_of.size());
    const int image = known.image(table, 1);
    if (const auto [entry, is_new] = track_of[image].try_emplace(table.index(2), track); !is_new) {
      if (entry->second != track)
        table.fail(fmt::format("point {} of \"{}\" is in two tracks", table.index(2), table.name(1)));
      continue;
    }
    if (!occupied.emplace(track, image).second)
      table.fail(fmt::format("track {} has two points in \"{}\"", table.name(0), table.name(1)));
    const Image& owner = collection.images[image];
    const bool is_extra = lenient && !owner.find_point(table.index(2));
    tracks[track].push_back({image, is_extra ? static_cast<int>(owner.point_numbers.size()) + beyond[image]++
                                             : known.point(table, image, 2)});
  }
  for (Track& track : tracks) std::ranges::sort(track);
  return tracks;
}

std::vector<Label> read_labels(Text text, const Collection& collection, const Execution& execution) {
  const std::string source = text.source;
  Table table(std::move(text), {"track", "image", "x", "y"});
  std::string first_line;
  std::string first_name;
  int unknown = 0;
  std::vector<std::pair<int, cv::Point2f>> all;
  std::map<std::string, std::map<int, cv::Point2f>, decltype(&natural_less)> by_name(natural_less);
  while (table.next()) {
    const std::optional<int> image = collection.find_image(table.name(1));
    const cv::Point2f position = read_position(table, 2);
    if (!image) {
      if (unknown++ == 0) std::tie(first_line, first_name) = std::pair(table.where(), table.name(1));
      continue;
    }
    if (by_name[track_name(table)].try_emplace(*image, position).first->second != position)
      table.fail(fmt::format("track {} has two positions in \"{}\"", table.name(0), table.name(1)));
    all.emplace_back(*image, position);
  }
  if (unknown > 0 && by_name.empty()) refuse("{}: {}", first_line, collection.unknown_image(first_name));
  if (unknown > 0) {
    execution.warn(fmt::format("{}: there is no image called \"{}\" (rows left out: {})", first_line,
                               first_name, unknown));
  }
  collection.check_inside(source, all);
  std::vector<Label> labels;
  labels.reserve(by_name.size());
  std::vector<std::string> names;
  for (const auto& [name, positions] : by_name) {
    labels.push_back({name, {positions.begin(), positions.end()}});
    names.push_back(name);
  }
  warn_of_lookalikes(source, names, execution);
  return labels;
}

std::vector<ImagePair> read_pairs(Text text, const Collection& collection,
                                  const std::vector<std::string>& skipped) {
  const std::string source = text.source;
  const auto is_skipped = [&](std::string_view name) {
    return std::ranges::count(skipped, name) + std::ranges::count(skipped, respellings(name).front()) > 0;
  };
  supply_pair_header(text,
                     [&](std::string_view name) { return collection.find_image(name) || is_skipped(name); });
  Table table(std::move(text), {"image_a", "image_b"});
  KnownImages known(collection);
  std::set<ImagePair> pairs;
  while (table.next()) {
    if (is_skipped(table.name(0)) || is_skipped(table.name(1))) continue;
    const int a = known.image(table, 0);
    const int b = known.image(table, 1);
    if (a == b) table.fail(fmt::format("\"{}\" is paired with itself", table.name(0)));
    pairs.insert(std::minmax(a, b));
  }
  if (pairs.empty()) refuse("{}: the table has no pair of usable images", source);
  return {pairs.begin(), pairs.end()};
}

std::map<ImagePair, bool> read_marks(Text text, const Collection& collection, const Execution& execution) {
  std::map<ImagePair, bool> marks;
  for (Table table(std::move(text), {"image_a", "image_b", "verdict"}); table.next();) {
    const std::string word = lower_case(trimmed(table.name(2)));
    const bool is_true = word == "true" || word == "yes" || word == "1";
    if (!is_true && word != "false" && word != "no" && word != "0")
      table.fail(fmt::format("the verdict is \"{}\"; it must be true or false", table.name(2)));
    const std::optional<int> a = collection.find_image(table.name(0));
    const std::optional<int> b = collection.find_image(table.name(1));
    if (!a || !b) {  // a run may be on some of the images
      execution.warn(fmt::format("{}: the mark is left out: {}", table.where(),
                                 collection.unknown_image(table.name(a ? 1 : 0))));
    } else if (*a == *b) {
      table.fail(fmt::format("\"{}\" is paired with itself", table.name(0)));
    } else if (marks.try_emplace(std::minmax(*a, *b), is_true).first->second != is_true) {
      table.fail("this pair is marked both true and false");
    }
  }
  return marks;
}

}  // namespace matchlift
