#include "io/sqlite.h"

#include <sqlite3.h>

#include "support/workspace.h"

namespace matchlift {
namespace {

TEST(Sqlite, AnOpenWriteAheadLogIsReadThroughALink) {
  const Workspace space;
  std::filesystem::create_symlink("real.db", space / "link.db");
  sqlite3* writer = nullptr;
  ASSERT_EQ(sqlite3_open((space / "real.db").c_str(), &writer), SQLITE_OK);
  const std::unique_ptr<sqlite3, int (*)(sqlite3*)> open(writer, sqlite3_close);
  ASSERT_EQ(sqlite3_exec(writer,
                         "PRAGMA journal_mode = WAL; CREATE TABLE pairs (id); INSERT INTO pairs VALUES (1);"
                         "PRAGMA wal_checkpoint; INSERT INTO pairs VALUES (2), (3)",
                         nullptr, nullptr, nullptr),
            SQLITE_OK);
  const Database database = Database::open_read_only(space / "link.db");
  Database::Rows rows = database.query("SELECT count(*) FROM pairs");
  ASSERT_TRUE(rows.next());
  EXPECT_EQ(rows.integer(0), 3);
}

}  // namespace
}  // namespace matchlift
