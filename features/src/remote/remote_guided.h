#pragma once

#include "matchlift/internal/courier.h"
#include "propose/guided.h"

namespace matchlift {

// guided_matches(), on workers.
std::vector<Proposal> guided_on_workers(std::span<const View* const> sources, const Model& model,
                                        const std::vector<bool>& is_due, internal::Courier& courier,
                                        const Execution& execution);

}  // namespace matchlift
