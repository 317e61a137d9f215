#include "io/chart.h"

#include <fmt/core.h>

#include <cmath>

#include "core/text.h"

namespace slamlab {
namespace {

constexpr double margin_left = 68;
constexpr double legend_row_height = 18;
constexpr double margin_bottom = 42;
constexpr int colour_steps = 32;

struct Interval {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void include(double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  }
  double length() const { return high - low; }
  double fraction(double value) const { return (value - low) / length(); }
  void widen_to(double new_length) {
    const double centre = (low + high) / 2;
    *this = {centre - new_length / 2, centre + new_length / 2};
  }
};

struct Tick {
  double value;
  std::string label;
};

/// About `count` round values: multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> ticks_of(const Interval& interval, double count) {
  const double rough = interval.length() / count;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : 2);
  const int decimals = std::max(0, static_cast<int>(-std::floor(std::log10(step) + 1e-9)));
  std::vector<Tick> ticks;
  for (int i = 0; i <= count; ++i) {
    const double value = (std::ceil(interval.low / step) + i) * step + 0.0;
    if (value > interval.high) break;
    ticks.push_back({value, decimals > 5 ? fmt::format("{:.3g}", value)
                                         : fmt::format("{:.{}f}", value, decimals)});
  }
  return ticks;
}

std::string text(double x, double y, std::string_view anchor, std::string_view content,
                 bool upright = false) {
  const std::string turn =
      upright ? fmt::format(R"svg( transform="rotate(-90 {:.1f} {:.1f})")svg", x, y) : "";
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor,
                     turn, escape_markup(content));
}

std::string stroke(std::string_view path, std::string_view colour, double width) {
  return fmt::format(R"(<path d="{}" fill="none" stroke="{}" stroke-width="{}"/>)", path, colour,
                     width);
}

std::string scale_colour(int step) {
  const auto [red, green, blue] = viridis((step + 0.5) / colour_steps);
  return fmt::format("#{:02x}{:02x}{:02x}", red, green, blue);
}

class ChartRenderer {
 public:
  explicit ChartRenderer(const Chart& chart)
      : chart_(chart),
        right_(chart.width - (chart.value_label.empty() ? 16 : 92)),
        top_(10 + legend_row_height * (legend_places().back()[1] + 1)),
        bottom_(chart.height - margin_bottom + top_ - 28) {
    for (const Series& series : chart.series) {
      for (const ChartPoint& point : series.points) {
        x_.include(point.x);
        y_.include(point.y);
        if (series.colour.empty()) values_.include(point.value);
      }
    }
    if (x_.low > x_.high) x_ = y_ = {0, 1};
    values_ = {0, std::max(values_.high, 1e-9)};
    if (chart.is_map) {
      const double width = right_ - margin_left;
      const double height = bottom_ - top_;
      const double per_pixel = 1.08 * std::max({x_.length() / width, y_.length() / height, 1e-5});
      x_.widen_to(per_pixel * width);
      y_.widen_to(per_pixel * height);
    } else {
      x_.widen_to(std::max(1.02 * x_.length(), 1e-3));
      y_ = {std::min(0.0, y_.low), std::max(1.05 * y_.high, 1e-9)};
    }
  }

  double height() const { return bottom_ + margin_bottom; }

  std::string render() const {
    std::string svg = axes() + legend();
    for (const Series& series : chart_.series) svg += draw(series);
    return chart_.value_label.empty() ? svg : svg + colour_scale();
  }

 private:
  double pixel_y(double y) const { return height_of(std::clamp(y_.fraction(y), 0.0, 1.0)); }

  /// The x and the row of each series' entry, after a first that stands for none.
  std::vector<std::array<double, 2>> legend_places() const {
    std::vector<std::array<double, 2>> places{{margin_left, 0}};
    double x = margin_left;
    for (const Series& series : chart_.series) {
      const double width = series.label.empty() ? 0 : 40 + 7.0 * series.label.size();
      const bool wraps = x > margin_left && x + width > chart_.width + 16;
      places.push_back({wraps ? margin_left : x, places.back()[1] + (wraps ? 1 : 0)});
      x = places.back()[0] + width;
    }
    return places;
  }

  double pixel_x(double x) const { return margin_left + x_.fraction(x) * (right_ - margin_left); }
  double height_of(double fraction) const { return bottom_ - fraction * (bottom_ - top_); }
  std::string pixel(const ChartPoint& point) const {
    return fmt::format("{:.1f} {:.1f}", pixel_x(point.x), pixel_y(point.y));
  }

  std::string axes() const {
    std::string grid;
    std::string labels = text((margin_left + right_) / 2, height() - 6, "middle", chart_.x_label) +
                         text(12, height_of(0.5), "middle", chart_.y_label, true);
    for (const Tick& tick : ticks_of(x_, (right_ - margin_left) / 55)) {
      grid += fmt::format("M{:.1f} {}V{}", pixel_x(tick.value), top_, bottom_);
      labels += text(pixel_x(tick.value), bottom_ + 16, "middle", tick.label);
    }
    for (const Tick& tick : ticks_of(y_, std::max(4.0, (bottom_ - top_) / 40))) {
      const double y = pixel_y(tick.value);
      grid += fmt::format("M{} {:.1f}H{}", margin_left, y, right_);
      labels += text(margin_left - 5, y + 4, "end", tick.label);
    }
    const std::string frame =
        fmt::format("M{0} {1}H{2}V{3}H{0}Z", margin_left, top_, right_, bottom_);
    return stroke(grid, "#e8eaed", 1) + stroke(frame, "#8a929c", 1) + labels;
  }

  std::string legend() const {
    std::string svg;
    const std::vector<std::array<double, 2>> places = legend_places();
    for (size_t i = 0; i < chart_.series.size(); ++i) {
      const Series& series = chart_.series[i];
      const double x = places[i + 1][0], y = 15 + legend_row_height * places[i + 1][1];
      if (series.label.empty()) continue;
      const std::string colour =
          series.colour.empty() ? scale_colour(colour_steps / 3) : series.colour;
      svg +=
          stroke(fmt::format("M{} {}h{}", x + (series.as_dots ? 9 : 0), y, series.as_dots ? 0 : 18),
                 colour, series.width);
      svg += text(x + 24, y + 4, "start", series.label);
    }
    return svg;
  }

  std::string draw(const Series& series) const {
    const std::vector<ChartPoint> points =
        thin_points(series.points, series.as_dots ? 20'000 : 3000);
    std::array<std::string, colour_steps> paths;
    int previous_step = -1;
    for (size_t i = 0; i < points.size(); ++i) {
      const double fraction = series.colour.empty() ? values_.fraction(points[i].value) : 0;
      const int step = std::clamp(static_cast<int>(fraction * colour_steps), 0, colour_steps - 1);
      if (series.as_dots || step != previous_step)
        paths[step] += 'M' + pixel(points[series.as_dots || i == 0 ? i : i - 1]);
      paths[step] += 'L' + pixel(points[i]);
      previous_step = step;
    }
    std::string svg;
    for (int step = 0; step < colour_steps; ++step) {
      if (paths[step].empty()) continue;
      svg += stroke(paths[step], series.colour.empty() ? scale_colour(step) : series.colour,
                    series.width);
    }
    return svg;
  }

  std::string colour_scale() const {
    std::string svg = text(chart_.width - 5, height_of(0.5), "middle", chart_.value_label, true);
    for (int step = 0; step < colour_steps; ++step) {
      const double top = height_of((step + 1.0) / colour_steps);
      svg += fmt::format(R"(<rect x="{}" y="{:.1f}" width="12" height="{:.1f}" fill="{}"/>)",
                         right_ + 10, top, height_of(1.0 * step / colour_steps) - top + 0.5,
                         scale_colour(step));
    }
    for (const Tick& tick : ticks_of(values_, 7)) {
      svg += text(right_ + 27, height_of(values_.fraction(tick.value)) + 4, "start", tick.label);
    }
    return svg;
  }

  const Chart& chart_;
  double right_;
  double top_;
  double bottom_;

  Interval x_, y_, values_;
};

}  // namespace

std::vector<ChartPoint> thin_points(const std::vector<ChartPoint>& points, size_t count) {
  if (points.size() <= count) return points;
  std::vector<ChartPoint> kept{points.front()};
  const auto start = [&](size_t stretch) {
    return points.begin() + static_cast<ptrdiff_t>(stretch * points.size() / count);
  };
  for (size_t stretch = 0; stretch < count; ++stretch) {
    kept.push_back(
        *std::ranges::max_element(start(stretch), start(stretch + 1), {}, &ChartPoint::value));
  }
  kept.push_back(points.back());
  return kept;
}

std::string render_svg(const std::vector<Chart>& charts) {
  std::string content;
  double width = 0;
  double height = 0;
  for (const Chart& chart : charts) {
    const ChartRenderer renderer(chart);
    content += fmt::format("<g transform=\"translate(0 {})\">{}</g>\n", height, renderer.render());
    width = std::max(width, chart.width);
    height += renderer.height();
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
      R"(font-family="sans-serif" font-size="12" stroke-linejoin="round" stroke-linecap="round">)"
      "\n<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n{2}</svg>\n",
      width, height, content);
}

}  // namespace slamlab
