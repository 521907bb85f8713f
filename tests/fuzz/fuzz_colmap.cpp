// A COLMAP database, through what `solve` and then `export` do with it.
#include <cstdlib>

#include "io/colmap.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace matchlift;
  Collection collection;
  try {
    const Database database = Database::in_memory("input", {reinterpret_cast<const char*>(data), size});
    collection = read_colmap(database);
    std::vector<Track> tracks;
    for (const auto& [a, b, matches] : collection.maps) {
      for (const Match& match : matches) tracks.push_back({{a, match.point_a}, {b, match.point_b}});
    }
    tracks_database(
        {.input = collection, .tracks = tracks, .database = copy_without_matches(database, {}).bytes()});
  } catch (const InputError&) {  // the right answer to most inputs
  }
  collection.problem().check();  // what was read must be fit to solve
  return 0;
}
