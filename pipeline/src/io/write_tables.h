// The tables that a result holds, as text.
#pragma once

#include "io/csv_writer.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

std::vector<CsvText> name_cells(const Collection& collection);  // for each image

void write_points(const Collection& collection, std::streambuf& out);
void write_matches(const Collection& collection, std::streambuf& out);
void write_tracks(const Result& result, std::streambuf& out);

std::string points_csv(const Collection& collection);
std::string matches_csv(const Collection& collection);

}  // namespace matchlift
