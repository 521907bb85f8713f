#pragma once

#include <cstdint>
#include <string_view>

#include "matchlift/error.h"

namespace matchlift {

// A file's bytes. Reading past their end throws InputError.
class Bytes {
 public:
  Bytes(std::string_view data, bool big_endian) : data_(data), big_endian_(big_endian) {}

  std::string_view part(int64_t offset, int64_t size) const {
    if (offset < 0 || size < 0 || offset > std::ssize(data_) - size)
      throw InputError("the file is truncated");
    return data_.substr(offset, size);
  }

  int64_t number(int64_t offset, int size) const {
    const std::string_view digits = part(offset, size);
    uint64_t value = 0;
    for (int k = 0; k < size; ++k)
      value = value << 8U | static_cast<uint8_t>(digits[big_endian_ ? k : size - 1 - k]);
    return static_cast<int64_t>(value & ~(uint64_t{3} << 62U));  // so that sums of offsets cannot overflow
  }

 private:
  std::string_view data_;
  bool big_endian_;
};

inline const uint8_t* unsigned_data(std::string_view bytes) {
  return reinterpret_cast<const uint8_t*>(bytes.data());
}

}  // namespace matchlift
