#include "io/bag/sqlite.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include "core/text.h"

namespace slamlab::sqlite {
namespace {

[[noreturn]] void fail(sqlite3* database) {
  throw Error(sqlite3_errmsg(database));
}

bool has_write_ahead_log(const std::filesystem::path& file) {
  return std::filesystem::exists(file.string() + "-wal");
}

/// A recorder's write-ahead log holds the last messages, so it is honoured when present. Otherwise
/// the file is opened as immutable, which needs no right to write beside it.
std::string uri_for_reading(const std::filesystem::path& file) {
  std::string path = std::filesystem::absolute(file).string();
  for (const char* special : {"%", "?", "#"}) {
    path = replace_all(path, special, fmt::format("%{:02X}", *special));
  }

  return "file://" + path + (has_write_ahead_log(file) ? "" : "?immutable=1");
}

/// SQLite pads a page that is cut short with zeros, which would then pass for messages.
void refuse_short_reads(sqlite3* database) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, &file);
  if (file == nullptr || file->pMethods == nullptr) return;
  static const sqlite3_io_methods* const usual = file->pMethods;
  static const sqlite3_io_methods strict = [] {
    sqlite3_io_methods methods = *usual;
    methods.xRead = [](sqlite3_file* from, void* buffer, int size, sqlite3_int64 offset) {
      const int status = usual->xRead(from, buffer, size, offset);
      return status == SQLITE_IOERR_SHORT_READ ? SQLITE_CORRUPT : status;
    };
    return methods;
  }();
  if (file->pMethods == usual) file->pMethods = &strict;
}

}  // namespace

Statement::Statement(sqlite3_stmt* statement) : statement_(statement, sqlite3_finalize) {}

Statement& Statement::check(int status) {
  if (status != SQLITE_OK) fail(sqlite3_db_handle(statement_.get()));
  return *this;
}

Statement& Statement::bind(int parameter, int64_t value) {
  return check(sqlite3_bind_int64(statement_.get(), parameter, value));
}

Statement& Statement::bind_text(int parameter, std::string_view text) {
  return check(sqlite3_bind_text64(statement_.get(), parameter, text.data(), text.size(), nullptr,
                                   SQLITE_UTF8));
}

Statement& Statement::bind_blob(int parameter, std::string_view bytes) {
  return check(
      sqlite3_bind_blob64(statement_.get(), parameter, bytes.data(), bytes.size(), nullptr));
}

bool Statement::step() {
  const int status = sqlite3_step(statement_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) check(status);
  return status == SQLITE_ROW;
}

Statement& Statement::reset() {
  sqlite3_reset(statement_.get());
  return *this;
}

int64_t Statement::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

std::string_view Statement::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

Database::Database(const std::filesystem::path& file, Mode mode)
    : database_(nullptr, sqlite3_close_v2) {
  sqlite3* opened = nullptr;
  const int status = mode == Mode::read
                         ? sqlite3_open_v2(uri_for_reading(file).c_str(), &opened,
                                           SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr)
                         : sqlite3_open_v2(std::filesystem::absolute(file).c_str(), &opened,
                                           SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, nullptr);
  database_.reset(opened);
  if (status != SQLITE_OK) fail(opened);
  if (mode == Mode::read && !has_write_ahead_log(file)) refuse_short_reads(opened);
}

void Database::execute(const char* sql) {
  if (sqlite3_exec(database_.get(), sql, nullptr, nullptr, nullptr) != SQLITE_OK) {
    fail(database_.get());
  }
}

Statement Database::prepare(const char* sql) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr) != SQLITE_OK) {
    fail(database_.get());
  }
  return Statement(statement);
}

}  // namespace slamlab::sqlite
