// The result's pairs.csv and removed.csv.
#pragma once

#include <streambuf>

#include "io/text.h"
#include "matchlift/pipeline/result.h"

namespace matchlift {

void write_pairs(const Result& result, std::streambuf& out);
void write_removed(const Result& result, std::streambuf& out);

// Into a result that has its input.
void read_pair_verdicts(const Text& text, Result& result);
void read_match_verdicts(Text text, Result& result);

}  // namespace matchlift
