#include "common/scenario_arguments.h"
#include "core/error.h"
#include "core/output/sealed_file.h"
#include "core/text.h"
#include "io/trajectory/trajectory_file.h"
#include "lidargen/commands.h"
#include "sim/scenario/route.h"

namespace slamlab {

namespace {

struct RouteArguments {
  ScenarioArguments scenario;
  std::filesystem::path destination = "trajectory.csv";
  std::vector<std::string> via;
  std::vector<std::string> turns;
  std::optional<double> length_m;
  std::optional<double> speed_mps;
  bool is_loop = false;
  bool explores = false;
  bool force = false;
};

RouteWish wish_of(const RouteArguments& args) {
  RouteWish wish{
      .length_m = args.length_m.value_or(0), .is_loop = args.is_loop, .explores = args.explores};
  for (const std::string& text : args.via) wish.via.push_back(parse_via(text));
  for (const std::string& list : args.turns) {
    for (const std::string_view word : split(list, ','))
      wish.turns.push_back(static_cast<Turn>(Json::from_option("--turns", std::string(trim(word)))
                                                 .choice({"left", "straight", "right", "back"})));
  }
  if (args.length_m && !(wish.length_m >= 1 && wish.length_m <= 1e6))
    throw InputError("--length-m: found {}, expected 1 to 1000000", wish.length_m);
  return wish;
}

ExitStatus route(const RouteArguments& args) {
  if (args.speed_mps && !(*args.speed_mps >= 0.01 && *args.speed_mps <= 200))
    throw InputError("--speed-mps: found {}, expected 0.01 to 200", *args.speed_mps);
  check_replaceable(args.destination, planned_route_kind, args.force);
  const Route planned = plan_route(args.scenario.request(), wish_of(args), args.speed_mps);
  StagedFiles files;
  stage_sealed(files, args.destination, format_trajectory(planned.rows, TrajectoryFormat::csv),
               planned_route_kind);
  files.commit();
  fmt::print("{}: {}\n", args.destination.string(), planned.summary);
  return ExitStatus::done;
}

}  // namespace

Vector3 parse_via(const std::string& text) {
  const std::vector<std::string_view> parts = split(text, ',');
  Vector3 point(NAN, NAN, NAN);
  for (int i = 0; i < std::min<ptrdiff_t>(3, std::ssize(parts)); ++i)
    point[i] = parse_double(trim(parts[i])).value_or(INFINITY);
  if (parts.size() < 2 || parts.size() > 3 ||
      !(point.head(std::ssize(parts)).array().abs() < 1e9).all())
    throw InputError("--via: found '{}', expected X,Y or X,Y,Z in metres", text);
  return point;
}

void describe_route(Command command) {
  const auto args = std::make_shared<RouteArguments>();
  args->scenario.add_scene(command);
  command.add("-o,--output", args->destination, "FILE", "The trajectory (default: trajectory.csv)")
      .flag("--explore", args->explores,
            "A seeded loop within sight of all the floor that can be reached")
      .add("--via", args->via, "X,Y", "Start at this point, or pass through it; repeatable")
      .add("--turns", args->turns, "LIST", "left, straight, right or back at each junction")
      .add("--length-m", args->length_m, "L", "With --explore or on roads: make it this long")
      .flag("--loop", args->is_loop, "Return to the start")
      .add("--speed-mps", args->speed_mps, "V", "The top speed (default: 10 on roads, else 1)");
  args->scenario.add_overrides(command);
  command.flag("--force", args->force, "Replace a planned route that has not been edited")
      .examples(
          "  lidargen route office.json --explore\n"
          "  lidargen route office.json --via 2,3 --via 14,-6 --loop\n"
          "  lidargen route town.json --length-m 1000 --loop --seed 4\n"
          "  lidargen route town.json --via 90,-2 --turns left,straight,right")
      .run([args] { return route(*args); });
}

}  // namespace slamlab
