#include "generate/sweep_pipeline.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <deque>

#include "core/program.h"
#include "core/progress.h"
#include "formats/kitti.h"

#include "generate/kitti_scan.h"
#include "generate/lidar_files.h"
#include "generate/path_monitor.h"
#include "generate/sweep_messages.h"

namespace slamlab {
namespace {

/// One sweep on its way through the pipeline.
struct Job {
  size_t lidar = 0;
  size_t sweep = 0;
  Duration horizon{};  ///< No later job has a message that is received before it.
  SweepCounts counts;
  SweepMessages messages;
  std::vector<Echo> echoes;  ///< For the formats that take the points one by one.
};

class SweepPipeline {
 public:
  SweepPipeline(const std::vector<Lidar>& lidars, const RayCaster& caster,
                const SweepOutputs& outputs)
      : lidars_(lidars),
        outputs_(outputs),
        // With KITTI alone a job holds no points, and a longer queue rides out a stalled thread.
        jobs_((outputs.options.formats == std::set{OutputFormat::kitti} ? 16 : 3) *
              static_cast<size_t>(tbb::this_task_arena::max_concurrency())),
        next_sweeps_(lidars.size()),
        totals_(lidars.size()) {
    size_t sweeps = 0;
    for (const Lidar& lidar : lidars) {
      monitors_.emplace_back(lidar, caster);
      files_.emplace_back(outputs.dataset, outputs.options, lidar.mounted(), outputs.start_time);
      sweeps += lidar.sweep_count();
    }
    kitti_lidar_ = std::ranges::find_if(
                       lidars, [](const Lidar& lidar) { return !lidar.mounted().config.fan; }) -
                   lidars.begin();
    if (outputs.options.formats.contains(OutputFormat::kitti))
      kitti_.emplace(outputs.dataset / "kitti");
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
    if (kitti_) kitti_->close();
    for (size_t i = 0; i < lidars_.size(); ++i)
      files_[i].close(lidars_[i].sweep_start(lidars_[i].sweep_count()));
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

  bool goes_to_kitti(const Job& job) const { return kitti_ && job.lidar == kitti_lidar_; }

  Duration middle_of(const Job& job) const {
    const Lidar& lidar = lidars_[job.lidar];
    return (lidar.sweep_start(job.sweep) + lidar.sweep_start(job.sweep + 1)) / 2;
  }

  Job* simulate(Job* job) const {
    const Lidar& lidar = lidars_[job->lidar];
    std::optional<KittiScanEncoder> kitti;
    if (goes_to_kitti(*job)) {
      const Pose T_scan_local = lidar.T_local_lidar(to_seconds(middle_of(*job))).inverse();
      kitti.emplace(kitti_->scan_file(job->sweep), kitti_->label_file(job->sweep),
                    outputs_.options.kitti_raw ? std::nullopt
                                               : std::optional(FloatTransform::from(T_scan_local)));
    }
    const bool to_bag = outputs_.bag.is_wanted();
    if (to_bag) job->messages.begin(lidar, job->sweep, outputs_.start_time);
    const LidarFiles& files = files_[job->lidar];
    job->echoes.clear();
    job->counts = lidar.simulate(
        job->sweep,
        [&](const ReturnTile& tile) {
          if (kitti) kitti->add(tile);
          if (to_bag) job->messages.add(tile);
          if (!files.is_wanted()) return;
          for (const uint16_t lane : tile.points) job->echoes.push_back(tile.echo(lane));
        },
        outputs_.seen);
    if (kitti) kitti->close();
    files.write_pcd(job->sweep, job->echoes);
    return job;
  }

  void record(Job& job) {
    if (outputs_.bag.is_wanted()) job.messages.write(outputs_.bag, job.horizon);
    if (goes_to_kitti(job)) {
      kitti_->add_pose(middle_of(job),
                       lidars_[job.lidar].T_world_lidar(to_seconds(middle_of(job))));
    }
    files_[job.lidar].append(lidars_[job.lidar].sweep_start(job.sweep), job.echoes);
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
  std::deque<LidarFiles> files_;
  std::optional<KittiWriter> kitti_;
  size_t kitti_lidar_ = 0;
  std::optional<Progress> progress_;
};

}  // namespace

std::vector<LidarTotals> run_sweeps(const std::vector<Lidar>& lidars, const RayCaster& caster,
                                    const SweepOutputs& outputs) {
  return SweepPipeline(lidars, caster, outputs).run();
}

}  // namespace slamlab
