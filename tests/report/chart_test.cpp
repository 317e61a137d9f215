#include "report/chart.h"

#include <pugixml.hpp>
#include <sstream>

#include "core/text.h"
#include "report/experiment/charts.h"
#include "report/web/page.h"
#include "support/support.h"

namespace slamlab {
namespace {

/// A drawing as an XML parser sees it.
class Svg {
 public:
  explicit Svg(const std::string& text) { EXPECT_TRUE(document_.load_string(text.c_str())); }

  pugi::xpath_node_set all(const char* path) const { return document_.select_nodes(path); }

  std::vector<std::string> texts() const {
    std::vector<std::string> found;
    for (const pugi::xpath_node& text : all("//text"))
      found.emplace_back(text.node().child_value());
    return found;
  }

  /// The pixels of the dots, in the order of the drawing.
  std::vector<Eigen::Vector2d> dots() const {
    std::vector<Eigen::Vector2d> found;
    for (const pugi::xpath_node& d : all("//svg[@class='field']/path/@d")) {
      std::istringstream path(replace_all(replace_all(d.attribute().value(), "h0", " "), "M", " "));
      for (Eigen::Vector2d dot; path >> dot.x() >> dot.y();) found.push_back(dot);
    }
    return found;
  }

 private:
  pugi::xml_document document_;
};

Series dots_at(std::vector<ChartPoint> points) {
  return {"dots", std::move(points), colour::blue, 3, true};
}

TEST(Chart, ThinningKeepsTheEndsAndASingleSpike) {
  std::vector<ChartPoint> points(100'000);
  for (size_t i = 0; i < points.size(); ++i)
    points[i] = {static_cast<double>(i), 0, i == 31'415 ? 9.0 : 1.0};
  const std::vector<ChartPoint> thinned = thin_points(points, 100);
  EXPECT_LE(thinned.size(), 102U);
  EXPECT_EQ(thinned.back().x, 99'999);
  EXPECT_THAT(thinned, testing::Contains(testing::Field(&ChartPoint::x, 31'415)));
}

TEST(Chart, AMapOfAnySizeAndPlaceKeepsItsShapeAndFillsItsField) {
  Draws draws(1);
  for (int round = 0; round < 20; ++round) {
    const double side = std::pow(10, draws.between(-2, 4)), x = draws.between(-1e6, 1e6),
                 y = draws.between(-6e6, 6e6);
    const Svg svg(render_svg(
        {{.series = {dots_at({{x, y}, {x + side, y}, {x, y + side}})}, .is_map = true}}));
    const std::vector<Eigen::Vector2d> dots = svg.dots();
    ASSERT_EQ(dots.size(), 3U);
    const double side_px = dots[1].x() - dots[0].x();
    EXPECT_GT(side_px, 400);
    EXPECT_LT((dots[2] - dots[0] - Eigen::Vector2d(0, -side_px)).norm(), 0.3);
  }
}

TEST(Chart, AStraightPathFarFromTheOriginIsNoDot) {
  const auto dots =
      Svg(render_svg({{.series = {dots_at({{0, 5e6}, {10, 5e6}})}, .is_map = true}})).dots();
  ASSERT_EQ(dots.size(), 2U);
  EXPECT_GT(dots[1].x() - dots[0].x(), 600);
}

TEST(Chart, APointLiesOverTheTickOfItsValue) {
  const Svg svg(render_svg({{.series = {dots_at({{0, 0.25}, {40, 0.5}, {100, 0.75}})}}}));
  const pugi::xpath_node_set tick = svg.all("//text[.='40']/@x");
  ASSERT_EQ(tick.size(), 1U);
  EXPECT_NEAR(svg.dots().at(1).x(), tick[0].attribute().as_double(), 0.06);
}

TEST(Chart, LabelsStayText) {
  const std::string label = "<b a=\"1\">&amp; 5 \u00B0 $& \\";
  EXPECT_THAT(Svg(render_svg({{label, "bell\a"}})).texts(),
              testing::IsSupersetOf({label, std::string("bell ")}));
}

TEST(Chart, LeavesOutWhatIsNotFiniteAndBoundsItsSize) {
  EXPECT_EQ(Svg(render_svg({{.series = {dots_at({{0, 1}, {1, NAN}, {HUGE_VAL, 2}, {3, 3}})}}}))
                .dots()
                .size(),
            2U);
  Series line{"", std::vector<ChartPoint>(300'000), colour::blue};
  for (size_t i = 0; i < line.points.size(); ++i) line.points[i] = {1.0 * i, std::sin(i)};
  EXPECT_LT(render_svg({{.series = {line}}}).size(), 60'000U);
}

TEST(Chart, CrowdedParetoLabelsEndWithinTheFieldAndCoverNoOther) {
  for (const size_t count : {3, 300}) {
    std::vector<RigOption> options;
    for (size_t i = 0; i < count; ++i)
      options.push_back(
          {"rig" + std::to_string(i), "system", "", 100.0 + i, 1.0 - 1e-4 * i, true, true});
    options.push_back({"dear", "system", "", 1e6, 5.0, true, false});
    const Svg svg(draw_svg(Json::Array{pareto_chart(options)}));
    const pugi::xml_node field = svg.all("//svg[@class='field']").first().node();
    const double top = field.attribute("y").as_double(),
                 height = field.attribute("height").as_double();
    std::vector<double> rows;
    for (const pugi::xml_node& tag : field.children("text"))
      rows.push_back(tag.attribute("y").as_double());
    std::ranges::sort(rows);
    ASSERT_GE(rows.size(), std::min<size_t>(count, 18));
    EXPECT_GT(rows.front(), top);
    EXPECT_LT(rows.back(), top + height);
    for (size_t i = 1; i < rows.size(); ++i) EXPECT_GT(rows[i] - rows[i - 1], 11);
  }
}

}  // namespace
}  // namespace slamlab
