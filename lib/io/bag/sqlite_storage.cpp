#include <algorithm>

#include <fmt/core.h>
#include "io/bag/sqlite.h"
#include "io/bag/storage_reader.h"
#include "io/bag/writer.h"

namespace slamlab {
namespace {

class SqliteReader final : public StorageReader {
 public:
  SqliteReader(const std::filesystem::path& file, const std::string& name)
      : StorageReader(name), database_(file, sqlite::Database::Mode::read) {
    // Without this, SQLite refuses a file that is shorter than its header says.
    database_.execute("PRAGMA writable_schema = ON");
    list_topics();
    sqlite::Statement pages = database_.prepare("SELECT * FROM pragma_page_size");
    const bool is_cut = pages.step() && std::filesystem::file_size(file) % pages.integer(0) != 0;
    if (is_cut) report_damage("the data ends early");
    list_messages();
  }

  Format storage() const override { return Format::sqlite3; }

  void read(const std::set<std::string>& wanted, const MessageVisitor& visit) override try {
    sqlite::Statement select = database_.prepare("SELECT data FROM messages WHERE id = ?");
    for (const Entry& entry : entries_) {
      if (is_wanted(entry.topic_id, wanted) && select.reset().bind(1, entry.id).step()) {
        deliver(entry.topic_id, entry.received, select.bytes(0), wanted, visit);
      }
    }
  } catch (const sqlite::Error& error) {
    throw DamagedData(error.what());
  }

 private:
  struct Entry {
    int64_t id;
    int64_t topic_id;
    Time received;
  };

  /// Older schemas have neither QoS profiles nor definitions.
  void list_topics() {
    const auto has_rows = [&](const char* query) { return database_.prepare(query).step(); };
    const bool has_qos =
        has_rows("SELECT * FROM pragma_table_info('topics') WHERE name = 'offered_qos_profiles'");
    sqlite::Statement rows =
        database_.prepare(has_qos ? "SELECT id, name, type, offered_qos_profiles FROM topics"
                                  : "SELECT id, name, type, '' FROM topics");
    while (rows.step())
      topics_[rows.integer(0)] = {.name = std::string(rows.bytes(1)),
                                  .type = full_type_name(rows.bytes(2)),
                                  .latched = is_latched(rows.bytes(3)),
                                  .stored = {std::string(rows.bytes(2))}};
    if (!has_rows("SELECT * FROM sqlite_master WHERE name = 'message_definitions'")) return;
    rows = database_.prepare(
        "SELECT topics.id, encoding, encoded_message_definition FROM topics "
        "JOIN message_definitions ON type = topic_type");
    while (rows.step()) {
      topics_[rows.integer(0)].stored.definition_encoding = rows.bytes(1);
      topics_[rows.integer(0)].stored.definition = rows.bytes(2);
    }
  }

  /// Walks the table and sorts here, because a damaged file may have lost its index.
  void list_messages() {
    try {
      auto rows = database_.prepare("SELECT id, topic_id, timestamp FROM messages NOT INDEXED");
      while (rows.step()) {
        entries_.push_back({rows.integer(0), rows.integer(1), Time(Duration(rows.integer(2)))});
        if (topics_.contains(rows.integer(1))) ++topics_[rows.integer(1)].count;
      }
    } catch (const sqlite::Error& error) {
      report_damage(error.what());
    }
    std::ranges::stable_sort(entries_, {}, &Entry::received);
  }

  sqlite::Database database_;
  std::vector<Entry> entries_;
};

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

// Schema 4, Iron's, for a copy of a bag that has its types' definitions.
constexpr const char* schema_of_definitions = R"(
  UPDATE schema SET schema_version = 4, ros_distro = 'iron';
  ALTER TABLE topics ADD COLUMN type_description_hash TEXT NOT NULL DEFAULT '';
  CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT NOT NULL,
                                   encoding TEXT NOT NULL, encoded_message_definition TEXT NOT NULL,
                                   type_description_hash TEXT NOT NULL);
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
    add_definitions(topics);
    return database_.prepare("INSERT INTO messages VALUES (NULL, ?, ?, ?)");
  }

  void add_definitions(const std::vector<OutputTopic>& topics) {
    std::map<std::string, const StoredType*> types;
    for (const OutputTopic& topic : topics) {
      if (topic.copied && !topic.copied->definition.empty()) types[topic.type] = &*topic.copied;
    }
    if (types.empty()) return;
    database_.execute(schema_of_definitions);
    sqlite::Statement insert =
        database_.prepare("INSERT INTO message_definitions VALUES (NULL, ?, ?, ?, '')");
    for (const auto& [name, type] : types) {
      insert.reset().bind_text(1, name).bind_text(2, type->definition_encoding);
      insert.bind_text(3, type->definition).step();
    }
  }

  std::filesystem::path file_;
  sqlite::Database database_;
  sqlite::Statement insert_;
};

}  // namespace

std::unique_ptr<StorageReader> open_sqlite(const std::filesystem::path& file,
                                           const std::string& name) try {
  return std::make_unique<SqliteReader>(file, name);
} catch (const sqlite::Error& error) {
  throw DamagedData(error.what());
}

std::unique_ptr<StorageWriter> create_sqlite(const std::filesystem::path& file,
                                             const std::vector<OutputTopic>& topics) {
  return writing(file, [&] { return std::make_unique<SqliteWriter>(file, topics); });
}

}  // namespace slamlab
