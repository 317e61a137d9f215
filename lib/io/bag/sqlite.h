#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

/// The little of SQLite that bags need, with ownership and exceptions.
namespace slamlab::sqlite {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Statement {
 public:
  /// Parameters count from 1. The bytes must outlive the next step().
  Statement& bind(int parameter, int64_t value);
  Statement& bind_text(int parameter, std::string_view text);
  Statement& bind_blob(int parameter, std::string_view bytes);

  /// True while there is another row.
  bool step();
  /// Makes the statement ready to be bound and run again.
  Statement& reset();

  int64_t integer(int column) const;
  std::string_view bytes(int column) const;

 private:
  friend class Database;
  explicit Statement(sqlite3_stmt* statement);
  Statement& check(int status);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
};

class Database {
 public:
  enum class Mode { read, create };

  Database(const std::filesystem::path& file, Mode mode);

  void execute(const char* sql);
  Statement prepare(const char* sql);

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
};

}  // namespace slamlab::sqlite
