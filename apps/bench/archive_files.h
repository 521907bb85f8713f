#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace matchlift {

// Hands over the contents of each file in a zip or a tar, which may be compressed, but for those larger than
// kMaxFileBytes. Throws std::runtime_error with `name` and the cause if it is not one, or is damaged.
void for_each_archive_file(const std::string& name, std::string_view bytes,
                           const std::function<void(std::string)>& take);

}  // namespace matchlift
