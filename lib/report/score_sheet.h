#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <string_view>
#include "config/json.h"
#include "core/statistics.h"
#include "core/text.h"
#include "report/chart.h"

namespace slamlab {

/// One score in all the forms in which it can be shown. The costly ones are made on request.
struct ScoreSheet {
  std::string title;
  std::string text;
  Json json;
  std::function<std::string()> csv;
  std::function<std::vector<Chart>()> charts;

  struct Row {
    std::string label;
    std::string key;
    std::optional<Statistics>
        statistics;  ///< Null in the JSON, and left out of the text, if absent.
  };

  /// Appends a table of statistics to the text, and each row under its key to the JSON.
  void add_statistics(const std::vector<Row>& rows);
  /// A page with the text and the charts.
  std::string html() const;
};

Json to_json(const Statistics& s);

}  // namespace slamlab
