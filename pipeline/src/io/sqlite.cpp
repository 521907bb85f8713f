#include "io/sqlite.h"

#include <sqlite3.h>

namespace matchlift {

Database::Database(std::string name, const std::string& uri, int flags)
    : name_(std::move(name)), handle_(nullptr, sqlite3_close) {
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(uri.c_str(), &opened, flags | SQLITE_OPEN_URI, nullptr);
  handle_.reset(opened);
  if (status != SQLITE_OK) fail();
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // a view could compute for ever
}

Database Database::open_read_only(const Path& path) {
  std::string uri = "file:";
  for (const char byte : path.string()) uri += fmt::format("%{:02x}", static_cast<uint8_t>(byte));
  // Only a database with a write-ahead log or a journal needs SQLite's locks, and the files that they
  // create. SQLite keeps those beside the file itself, and not beside a link to it.
  std::error_code absent;
  const std::string file = std::filesystem::canonical(path, absent);
  const bool has_log =
      std::filesystem::exists(file + "-wal", absent) || std::filesystem::exists(file + "-journal", absent);
  return {path.string(), uri + (has_log ? "" : "?immutable=1"), SQLITE_OPEN_READONLY};
}

Database Database::in_memory(std::string name, std::string_view bytes) {
  Database database(std::move(name), ":memory:", SQLITE_OPEN_READWRITE);
  if (bytes.empty()) return database;
  auto* copy = static_cast<unsigned char*>(sqlite3_malloc64(bytes.size()));
  if (copy == nullptr) throw std::bad_alloc();
  std::memcpy(copy, bytes.data(), bytes.size());
  if (sqlite3_deserialize(database.handle_.get(), "main", copy, std::ssize(bytes), std::ssize(bytes),
                          SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE) != SQLITE_OK) {
    database.fail();
  }
  return database;
}

void Database::fail() const {
  refuse("{}: not a usable COLMAP database: {}", name_, sqlite3_errmsg(handle_.get()));
}

Database::Rows Database::query(const char* sql, const std::vector<Value>& values) const {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(handle_.get(), sql, -1, &statement, nullptr) != SQLITE_OK) fail();
  Rows rows(*this, statement);
  for (int k = 0; k < std::ssize(values); ++k) {
    int status = SQLITE_OK;
    if (const auto* integer = std::get_if<int64_t>(&values[k])) {
      status = sqlite3_bind_int64(statement, k + 1, *integer);
    } else if (const auto* text = std::get_if<std::string_view>(&values[k])) {
      status =
          sqlite3_bind_text64(statement, k + 1, text->data(), text->size(), SQLITE_TRANSIENT, SQLITE_UTF8);
    } else {
      const std::string_view bytes = std::get<Blob>(values[k]).bytes;
      status = sqlite3_bind_blob64(statement, k + 1, bytes.data(), bytes.size(), SQLITE_TRANSIENT);
    }
    if (status != SQLITE_OK) fail();
  }
  return rows;
}

std::string Database::bytes() const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<unsigned char, void (*)(void*)> data(
      sqlite3_serialize(handle_.get(), "main", &size, 0), sqlite3_free);
  if (!data) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(data.get()), static_cast<size_t>(size)};
}

Database::Rows::Rows(const Database& database, sqlite3_stmt* statement)
    : database_(database), statement_(statement, sqlite3_finalize) {}

bool Database::Rows::next() {
  const int status = sqlite3_step(statement_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) database_.fail();
  return status == SQLITE_ROW;
}

int64_t Database::Rows::integer(int column) const { return sqlite3_column_int64(statement_.get(), column); }

std::string_view Database::Rows::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

}  // namespace matchlift
