// Whole files in and out, with errors that name the file and the cause.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "matchlift/error.h"
#include "matchlift/execution.h"

namespace matchlift {

using Path = std::filesystem::path;

inline constexpr size_t kMaxFileBytes = size_t{1} << 30U;

template <typename... Values>
[[noreturn]] void refuse(fmt::format_string<Values...> message, Values&&... values) {
  throw InputError(fmt::format(message, std::forward<Values>(values)...));
}

// Throws InputError if the file cannot be read or is larger than `limit`.
std::string read_file(const Path& path, size_t limit = kMaxFileBytes);

// The first bytes of a file; none if it cannot be read.
std::string read_start(const Path& path, size_t count);

// Throws std::system_error, as on a full disk.
void write_file(const Path& path, std::string_view contents);

// Writes under another name and renames, so that the file is whole or absent whenever the process ends.
void write_file_atomically(const Path& path, std::string_view contents);
void replace_atomically(const Path& path, const std::function<void(const Path&)>& write);

// Throws InputError if something has that name already, or its folder is missing.
void check_new_file(const Path& path);

// 32 hexadecimal digits that identify the bytes.
std::string fingerprint(std::string_view bytes);

// 1234567 as "1,234,567", whatever the locale.
std::string grouped(int64_t number);

// The first few, with commas between, and how many more there are.
std::string listed(std::vector<std::string> names);

// A message with each path that starts at the root, or with "../", cut down to its last name. What is stored
// in a result gets sent on, and folders give away names of people and projects.
std::string without_folders(std::string_view message);

// Orders "frame2" before "frame10".
bool natural_less(std::string_view a, std::string_view b);

}  // namespace matchlift
