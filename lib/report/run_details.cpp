#include "report/run_details.h"

#include <algorithm>
#include <map>
#include "core/text.h"

namespace slamlab {

namespace {

constexpr size_t max_plot_bytes = 12'000'000;

/// Every `stride`-th point, and the last. A point is `size` numbers.
std::string thinned(std::string_view text, size_t size, size_t stride) {
  std::string kept;
  for (size_t point = 0; !trim(text).empty(); ++point) {
    const std::string_view start = text;
    for (size_t i = 0; i < size; ++i) take_word(text);
    if (point % stride == 0 || trim(text).empty())
      kept += start.substr(0, start.size() - text.size());
  }
  return kept;
}

class PlotTable {
 public:
  size_t index_of(const std::string& text, size_t point_size) {
    const auto [entry, is_new] = indices_.try_emplace(text, plots_.size());
    if (is_new) plots_.emplace_back(&entry->first, point_size);
    bytes_ += is_new ? text.size() : 0;
    return entry->second;
  }

  Json to_json() const {
    const size_t stride = 1 + bytes_ / max_plot_bytes;
    Json::Array texts;
    for (const auto& [text, point_size] : plots_)
      texts.emplace_back(stride == 1 ? *text : thinned(*text, point_size, stride));
    return texts;
  }

 private:
  std::map<std::string, size_t> indices_;
  std::vector<std::pair<const std::string*, size_t>> plots_;
  size_t bytes_ = 0;
};

}  // namespace

Json run_details(const SweepResults& results, const std::filesystem::path& folder) {
  PlotTable table;
  std::map<std::string, Json::Object> overviews;
  Json::Array runs;
  for (const RunResult& run : results.runs) {
    const auto [overview, is_new] = overviews.try_emplace(run.dataset);
    if (const std::filesystem::path file = folder / run.dataset / "truth/overview.json";
        is_new && std::filesystem::exists(file)) {
      const Json json = Json::load(file);
      overview->second = {{"outline", table.index_of(json.at("outline_xy").string(), 2)},
                          {"open", table.index_of(json.at("unconstrained_txy").string(), 3)}};
    }
    Json::Object plots = overview->second;
    for (const auto& [name, text] : run.plots.object())
      plots.emplace_back(name, table.index_of(text.string(), 2));
    runs.emplace_back(Json::Object{{"title", run.title()},
                                   {"cell", run.cell_title()},
                                   {"seed", std::to_string(run.seed)},
                                   {"status", name_of(run.status)},
                                   {"problem", run.problem()},
                                   {"warnings", join(run.warnings, "\n")},
                                   {"map_source", run.map_source},
                                   {"scores", Json::Object(run.scores.begin(), run.scores.end())},
                                   {"log", run.log_tail},
                                   {"dataset_command", run.dataset_command},
                                   {"command", run.command},
                                   {"plots", plots}});
  }
  return Json::Object{{"runs", runs}, {"plots", table.to_json()}};
}

}  // namespace slamlab
