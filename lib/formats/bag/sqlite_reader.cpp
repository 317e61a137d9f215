#include <algorithm>

#include "formats/bag/sqlite.h"
#include "formats/bag/storage_reader.h"

namespace slamlab {
namespace {

class SqliteReader final : public StorageReader {
 public:
  SqliteReader(const std::filesystem::path& file, const std::string& name)
      : StorageReader(name), database_(file, sqlite::Database::Mode::read) {
    // Without this, SQLite refuses a file that is shorter than its header says.
    database_.execute("PRAGMA writable_schema = ON");
    for (auto topics = database_.prepare("SELECT id, name, type FROM topics"); topics.step();) {
      topics_[topics.integer(0)] = {std::string(topics.bytes(1)), full_type_name(topics.bytes(2))};
    }
    sqlite::Statement pages = database_.prepare("SELECT * FROM pragma_page_size");
    const bool is_cut = pages.step() && std::filesystem::file_size(file) % pages.integer(0) != 0;
    if (is_cut) report_damage("the data ends early");
    list_messages();
  }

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

}  // namespace

std::unique_ptr<StorageReader> open_sqlite(const std::filesystem::path& file,
                                           const std::string& name) try {
  return std::make_unique<SqliteReader>(file, name);
} catch (const sqlite::Error& error) {
  throw DamagedData(error.what());
}

}  // namespace slamlab
