#include "dataset/sweep_pipeline.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "core/progress.h"

#include "core/log.h"
#include "core/text.h"
#include "dataset/messages/sweep_messages.h"

namespace slamlab {
namespace {

/// Watches one LiDAR's sweeps for signs that the path does not belong to the scene, and says when
/// and where they first appear.
class PathMonitor {
 public:
  PathMonitor(const Lidar& lidar, const RayCaster& caster) : lidar_(lidar), caster_(caster) {}

  void add(size_t sweep, const SweepCounts& counts);
  void warn() const;

 private:
  struct Finding {
    size_t sweeps = 0;
    std::string first_place;

    void add(double time_s, const Vector3& position);
  };

  const Lidar& lidar_;
  const RayCaster& caster_;
  Finding crossing_;
  Finding enclosed_;
  Finding blind_;
};

void PathMonitor::Finding::add(double time_s, const Vector3& position) {
  if (sweeps++ == 0)
    first_place = fmt::format("{:.2f} s, at {}", time_s, format_position(position));
}

void PathMonitor::add(size_t sweep, const SweepCounts& counts) {
  const double start_s = to_seconds(lidar_.sweep_start(sweep));
  const double end_s = to_seconds(lidar_.sweep_start(sweep + 1));
  const Vector3 from = lidar_.T_world_lidar(start_s).translation();
  const Vector3 step = lidar_.T_world_lidar(end_s).translation() - from;
  // Starting a little early catches a surface that lies just where two sweeps meet.
  const Vector3 early = from - 1e-3 * step.normalized();
  if (const auto hit = caster_.cast_at_solids(early, from + step)) {
    const double fraction = std::clamp((hit->range_m - 1e-3) / step.norm(), 0.0, 1.0);
    crossing_.add(start_s + fraction * (end_s - start_s), from + fraction * step);
  }
  if (2 * counts.too_close > counts.rays) {
    enclosed_.add(start_s, from);
  } else if (counts.points == 0) {
    blind_.add(start_s, from);
  }
}

void PathMonitor::warn() const {
  const auto report = [&](const Finding& finding, const char* what) {
    if (finding.sweeps == 0) return;
    log::warn("'{}' {} in {}, first at {}", lidar_.mounted().name, what,
              count_of(finding.sweeps, "sweep"), finding.first_place);
  };
  report(crossing_, "passes through the scene's geometry");
  report(enclosed_,
         "is inside or against a wall, with most rays blocked within its minimum range,");
  report(blind_, "is too far from any geometry to see it");
}

/// One sweep on its way through the pipeline.
struct Job {
  size_t lidar = 0;
  size_t sweep = 0;
  Duration horizon{};  ///< No later job has a message that is received before it.
  SweepCounts counts;
  SweepMessages messages;
  std::vector<std::unique_ptr<SweepWriter>> writers;
};

class SweepPipeline {
 public:
  SweepPipeline(const std::vector<Lidar>& lidars, const RayCaster& caster,
                const SweepOutputs& outputs)
      : lidars_(lidars),
        outputs_(outputs),
        jobs_(outputs.sweeps_per_thread *
              static_cast<size_t>(tbb::this_task_arena::max_concurrency())),
        next_sweeps_(lidars.size()),
        totals_(lidars.size()) {
    size_t sweeps = 0;
    for (const Lidar& lidar : lidars) {
      monitors_.emplace_back(lidar, caster);
      sweeps += lidar.sweep_count();
    }
    progress_.emplace("scans", sweeps);
  }

  std::vector<LidarTotals> run() {
    using tbb::filter_mode;
    const auto schedule = [this](tbb::flow_control& control) {
      Job* const job = next_job();
      if (job == nullptr) control.stop();
      return job;
    };
    tbb::parallel_pipeline(
        jobs_.size(), tbb::make_filter<void, Job*>(filter_mode::serial_in_order, schedule) &
                          tbb::make_filter<Job*, Job*>(filter_mode::parallel,
                                                       [this](Job* job) { return simulate(job); }) &
                          tbb::make_filter<Job*, void>(filter_mode::serial_in_order,
                                                       [this](Job* job) { record(*job); }));
    progress_.reset();
    for (const PathMonitor& monitor : monitors_) monitor.warn();
    return totals_;
  }

 private:
  /// The sweep that ends next. Jobs finish in order, so the oldest slot is free again by now.
  Job* next_job() {
    throw_if_interrupted();
    Job& job = jobs_[jobs_started_++ % jobs_.size()];
    const auto earliest = [&](const auto& time_of) {
      std::pair<Duration, size_t> found{Duration::max(), 0};
      for (size_t i = 0; i < lidars_.size(); ++i) {
        if (next_sweeps_[i] < lidars_[i].sweep_count())
          found = std::min(found, {time_of(lidars_[i], next_sweeps_[i]), i});
      }
      return found;
    };
    const auto [end, lidar] =
        earliest([](const Lidar& l, size_t sweep) { return l.last_firing(sweep); });
    if (end == Duration::max()) return nullptr;
    job.lidar = lidar;
    job.sweep = next_sweeps_[lidar]++;
    job.horizon =
        earliest([](const Lidar& l, size_t sweep) { return received_at(l, sweep, 0); }).first;
    return &job;
  }

  Job* simulate(Job* job) const {
    const Lidar& lidar = lidars_[job->lidar];
    for (const auto& writer : outputs_.writers) {
      if (auto sweep = writer->begin_sweep(lidar, job->sweep))
        job->writers.push_back(std::move(sweep));
    }
    if (outputs_.messages != nullptr) job->messages.begin(lidar, job->sweep, outputs_.start_time);
    const auto add = [&](const ReturnTile& tile) {
      for (const auto& writer : job->writers) writer->add(tile);
      if (outputs_.messages != nullptr) job->messages.add(tile);
    };
    job->counts = lidar.simulate(job->sweep, add, outputs_.seen);
    for (const auto& writer : job->writers) writer->finish();
    return job;
  }

  void record(Job& job) {
    if (outputs_.messages != nullptr) job.messages.write(*outputs_.messages, job.horizon);
    for (const auto& writer : std::exchange(job.writers, {})) writer->commit();
    monitors_[job.lidar].add(job.sweep, job.counts);
    LidarTotals& totals = totals_[job.lidar];
    ++totals.sweeps;
    totals.rays += job.counts.rays;
    totals.points += job.counts.points;
    progress_->advance();
  }

  const std::vector<Lidar>& lidars_;
  const SweepOutputs& outputs_;
  std::vector<Job> jobs_;
  size_t jobs_started_ = 0;
  std::vector<size_t> next_sweeps_;
  std::vector<LidarTotals> totals_;
  std::vector<PathMonitor> monitors_;
  std::optional<Progress> progress_;
};

}  // namespace

std::vector<LidarTotals> run_sweeps(const std::vector<Lidar>& lidars, const RayCaster& caster,
                                    const SweepOutputs& outputs) {
  return SweepPipeline(lidars, caster, outputs).run();
}

}  // namespace slamlab
