#include <fmt/core.h>

#include "formats/bag/sqlite.h"
#include "formats/bag/writer.h"

namespace slamlab {
namespace {

// Schema 3, Humble's. No journal: an unfinished dataset is thrown away whole.
constexpr const char* schema = R"(
  PRAGMA page_size = 65536;
  PRAGMA journal_mode = OFF;
  PRAGMA synchronous = OFF;
  BEGIN;
  CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT NOT NULL);
  CREATE TABLE metadata(id INTEGER PRIMARY KEY, metadata_version INTEGER NOT NULL,
                        metadata TEXT NOT NULL);
  CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
                      serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL);
  CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL,
                        timestamp INTEGER NOT NULL, data BLOB NOT NULL);
  CREATE INDEX timestamp_idx ON messages (timestamp ASC);
  INSERT INTO schema VALUES (3, 'humble');
)";

/// Runs `action`, and adds the file's name to SQLite's errors.
template <typename Action>
auto writing(const std::filesystem::path& file, Action action) {
  try {
    return action();
  } catch (const sqlite::Error& error) {
    throw std::runtime_error(fmt::format("cannot write {}: {}", file.string(), error.what()));
  }
}

class SqliteWriter final : public StorageWriter {
 public:
  SqliteWriter(const std::filesystem::path& file, const std::vector<OutputTopic>& topics)
      : file_(file),
        database_(file, sqlite::Database::Mode::create),
        insert_(create_tables(topics)) {}

  void write(size_t topic, Time received, std::string_view payload) override {
    writing(file_, [&] {
      insert_.reset().bind(1, static_cast<int64_t>(topic) + 1).bind(2, to_nanoseconds(received));
      insert_.bind_blob(3, payload).step();
    });
  }

  void close() override {
    writing(file_, [&] { database_.execute("COMMIT"); });
  }

 private:
  sqlite::Statement create_tables(const std::vector<OutputTopic>& topics) {
    database_.execute(schema);
    sqlite::Statement insert =
        database_.prepare("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', ?)");
    for (const OutputTopic& topic : topics) {
      const std::string qos = topic.qos_profiles();
      insert.reset().bind_text(1, topic.name).bind_text(2, topic.type).bind_text(3, qos).step();
    }
    return database_.prepare("INSERT INTO messages VALUES (NULL, ?, ?, ?)");
  }

  std::filesystem::path file_;
  sqlite::Database database_;
  sqlite::Statement insert_;
};

}  // namespace

std::unique_ptr<StorageWriter> create_sqlite(const std::filesystem::path& file,
                                             const std::vector<OutputTopic>& topics) {
  return writing(file, [&] { return std::make_unique<SqliteWriter>(file, topics); });
}

}  // namespace slamlab
