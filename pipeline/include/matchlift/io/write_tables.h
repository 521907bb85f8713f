// The tables that a result holds, as text.
#pragma once

#include "matchlift/io/csv_writer.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

std::vector<CsvText> name_cells(const Collection& collection);  // for each image

std::string points_csv(const Collection& collection);
std::string matches_csv(const Collection& collection);
std::string tracks_csv(const Collection& collection, const std::vector<Track>& tracks);

}  // namespace matchlift
