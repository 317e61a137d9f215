#include "experiment/result_tables.h"

#include <algorithm>
#include "core/error.h"
#include "core/files.h"
#include "core/log.h"
#include "core/program.h"
#include "core/text.h"
#include "eval/verdicts/agreement.h"
#include "io/table/csv_file.h"

namespace slamlab {

namespace {

using Cells = std::vector<std::string>;

std::string csv_row(Cells cells) {
  for (std::string& cell : cells) cell = csv_cell(cell);
  return join(cells, ",") + '\n';
}

std::string digits(const std::optional<double>& number) {
  return number ? fmt::format("{:.9g}", *number) : "";
}

void add_varied(const RunResult& run, const ExperimentResults& results, Cells& row) {
  for (const std::string& key : results.varied_keys) {
    const auto found = std::ranges::find(run.varied, key, &Json::Object::value_type::first);
    row.push_back(found == run.varied.end() ? "" : found->second.to_text());
  }
}

Json json_of(const Contender& contender, const Agreement& agreement) {
  const std::optional<Range> expected_m = agreement.expected_real_m(contender);
  const RunResult& run = contender.first();
  Json::Object scores;
  for (const std::string& name : score_names()) {
    const std::optional<SeedSummary> s = contender.summary(name);
    if (s)
      scores.emplace_back(
          name,
          Json::Object{
              {"mean", s->mean},
              {"median", s->median},
              {"std", s->deviation},
              {"ci95", s->margin ? Json(Json::Array{s->mean - *s->margin, s->mean + *s->margin})
                                 : Json()}});
  }
  return Json::Object{
      {"scene", run.scene},
      {"rig", run.rig},
      {"system", run.system},
      {"varied", run.varied},
      {"runs", contender.runs.size()},
      {"failure_rate", contender.failure_rate()},
      {"against_best", name_of(contender.standing)},
      {"seeds_to_decide", contender.seeds_to_decide > 0 ? Json(contender.seeds_to_decide) : Json()},
      {"expected_real_ate_m",
       expected_m ? Json(Json::Array{expected_m->min, expected_m->max}) : Json()},
      {"warnings", Json::array_of(contender.warnings())},
      {"scores", scores}};
}

Json json_of(const RigOption& option) {
  return Json::Object{{"rig", option.rig},
                      {"system", option.system},
                      {"varied", option.variation},
                      {"cost", option.cost},
                      {"worst_ate_rmse_m", option.error_m ? Json(*option.error_m) : Json()},
                      {"passes", option.passes},
                      {"on_pareto_front", option.is_on_front}};
}

}  // namespace

std::string results_csv(const ExperimentResults& results) {
  Cells header{"scene", "rig", "system", "seed"};
  header.insert(header.end(), results.varied_keys.begin(), results.varied_keys.end());
  header.emplace_back("status");
  for (const Score& score : all_scores()) header.emplace_back(score.name);
  header.insert(header.end(), {"map_source", "message", "warnings", "folder", "log"});
  std::string csv = csv_row(header);
  for (const RunResult& run : results.runs) {
    Cells row{run.scene, run.rig, run.system, std::to_string(run.seed)};
    add_varied(run, results, row);
    row.emplace_back(name_of(run.status));
    for (const Score& score : all_scores()) row.push_back(digits(run.score(score.name)));
    row.insert(row.end(), {run.map_source, run.message, join(run.warnings, " | "), run.folder,
                           run.log_file()});
    csv += csv_row(row);
  }
  return csv;
}

std::string summary_csv(const ExperimentResults& results) {
  Cells header{"scene", "rig", "system"};
  header.insert(header.end(), results.varied_keys.begin(), results.varied_keys.end());
  header.insert(header.end(), {"runs", "failure_rate", "score", "mean", "median", "std", "ci95_low",
                               "ci95_high", "warnings"});
  std::string csv = csv_row(header);
  for (const SceneRanking& ranking : rank(results)) {
    for (const Contender& contender : ranking.contenders) {
      Cells start{ranking.scene, contender.first().rig, contender.first().system};
      add_varied(contender.first(), results, start);
      start.insert(start.end(),
                   {std::to_string(contender.runs.size()), digits(contender.failure_rate())});
      for (const std::string& name : score_names()) {
        const std::optional<SeedSummary> s = contender.summary(name);
        if (!s && name != all_scores().front().name) continue;
        Cells row = start;
        row.push_back(name);
        if (s) row.insert(row.end(), {digits(s->mean), digits(s->median)});
        if (s && s->margin)
          row.insert(row.end(), {digits(s->deviation), digits(s->mean - *s->margin),
                                 digits(s->mean + *s->margin)});
        row.resize(header.size());
        row.back() = join(contender.warnings(), " | ");
        csv += csv_row(row);
      }
    }
  }
  return csv;
}

std::string results_json(const ExperimentResults& results) {
  const Agreement agreement = Agreement::of(results);
  Json::Array runs, summary, rigs;
  for (const RunResult& run : results.runs)
    runs.emplace_back(to_json(run))
        .set("diagnosis", to_json(run.is_poor() ? run.diagnosis : Diagnosis()).at("episodes"));
  for (const SceneRanking& ranking : rank(results)) {
    for (const Contender& contender : ranking.contenders)
      summary.push_back(json_of(contender, agreement));
  }
  for (const RigOption& option : weigh_rigs(results)) rigs.push_back(json_of(option));
  return Json(Json::Object{{"version", 1},
                           {"program_version", std::string(program_version())},
                           {"name", results.name},
                           {"label", results.label},
                           {"scoring", results.scoring},
                           {"varied_keys", Json::array_of(results.varied_keys)},
                           {"has_gates", results.has_gates},
                           {"identity", results.identity},
                           {"inputs", results.inputs},
                           {"is_limit_search", results.is_limit_search},
                           {"shard", Json::Array{results.shard.index, results.shard.count}},
                           {"runs", runs},
                           {"summary", summary},
                           {"agreement", agreement.pairs.empty() ? Json() : agreement.to_json()},
                           {"rigs", rigs}})
      .dump();
}

ExperimentResults read_results(const std::filesystem::path& path) {
  const std::filesystem::path file =
      std::filesystem::is_directory(path) ? path / "results.json" : path;
  if (!std::filesystem::exists(file))
    throw InputError("{}: there is no such file; expected the folder of a finished sweep",
                     file.string());
  // The results of the largest matrix are beyond the limit for JSON that people write.
  const Json json = Json::parse(read_text(file, limits::binary_file_bytes), file.string());
  json.allow_version(1);
  ExperimentResults results{.name = json.string_or("name", ""),
                            .label = json.string_or("label", ""),
                            .scoring = json.string_or("scoring", ""),
                            .has_gates = json.boolean_or("has_gates", false),
                            .identity = json.string_or("identity", ""),
                            .is_limit_search = json.boolean_or("is_limit_search", false)};
  if (const Json* inputs = json.find("inputs")) results.inputs = inputs->object();
  if (const Json* keys = json.find("varied_keys")) results.varied_keys = keys->strings();
  if (const Json* shard = json.find("shard"))
    results.shard = {static_cast<size_t>(shard->numbers(2, {1, 1e6})[0]),
                     static_cast<size_t>(shard->numbers(2, {1, 1e6})[1])};
  for (const Json& entry : json.at("runs").array()) {
    RunResult& run = results.runs.emplace_back(read_run_result(entry));
    // Results before 0.2.0 do not say.
    if (entry.find("fails_sweep") == nullptr && !results.has_gates)
      run.fails_sweep = run.status != RunStatus::ok && run.status != RunStatus::skipped;
  }
  return results;
}

void read_details(const Json& record, RunResult& run) {
  run.plots = record.at("plots");
  if (const Json* diagnosis = record.find("diagnosis")) run.diagnosis = read_diagnosis(*diagnosis);
}

void load_details(const std::filesystem::path& folder, RunResult& run) try {
  const std::filesystem::path record = folder / (run.folder + ".json");
  if (is_within_sweep(run.folder) && std::filesystem::is_regular_file(record))
    read_details(Json::load(record), run);
} catch (const InputError& error) {
  log::warn("a run is left without its plots: {}", error.what());
}

bool is_within_sweep(const std::string& path) {
  return path.find("..") == std::string::npos &&
         (path.starts_with("runs/") || path.starts_with("datasets/"));
}

}  // namespace slamlab
