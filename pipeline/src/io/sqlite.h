// As much of SQLite as COLMAP's databases need. Failures are InputErrors that name the database.
#pragma once

#include <cstring>
#include <memory>
#include <variant>
#include <vector>

#include "io/files.h"

struct sqlite3;
struct sqlite3_stmt;

namespace matchlift {

class Database {
 public:
  static Database open_read_only(const Path& path);  // leaves no journal beside it
  static Database in_memory(std::string name, std::string_view bytes = {});

  struct Blob {
    std::string_view bytes;
  };
  using Value = std::variant<int64_t, std::string_view, Blob>;

  class Rows {
   public:
    bool next();
    int64_t integer(int column) const;
    std::string_view bytes(int column) const;

   private:
    friend class Database;
    Rows(const Database& database, sqlite3_stmt* statement);
    const Database& database_;
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
  };

  Rows query(const char* sql, const std::vector<Value>& values = {}) const;
  void run(const char* sql, const std::vector<Value>& values = {}) const { query(sql, values).next(); }

  const std::string& name() const { return name_; }
  std::string bytes() const;  // of the database as a file

 private:
  Database(std::string name, const std::string& uri, int flags);
  [[noreturn]] void fail() const;

  std::string name_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

template <typename Value>
Database::Blob as_blob(const std::vector<Value>& values) {
  return {{reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value)}};
}

}  // namespace matchlift
