#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "runtime/output/file.hpp"
#include "runtime/output/graph_picture.hpp"
#include "runtime/output/numbers.hpp"
#include "runtime/output/plot.hpp"
#include "runtime/output/results_json.hpp"
#include "runtime/output/results_text.hpp"
#include "runtime/output/table.hpp"
#include "runtime/output/tools.hpp"
#include "tests/support/models.hpp"
#include "tests/support/scratch.hpp"

namespace sam::output {
namespace {

namespace fs = std::filesystem;

Results sample_results() {
  Results results{"Pump"};
  results.graphs = {{"reliability", 1300, 1}};
  results.times = {0, 10};
  results.measures = {{"R", "", std::nullopt, true, {{1, 0}, {0.9999999994, 1e-14}}, "cvode"},
                      {"MTTF", "Mean life", 1, false, {{INFINITY, 0}}, "elimination"},
                      {"X", "", std::nullopt, false, {{}}, ""}};
  return results;
}

TEST_CASE("digits shown are digits known") {
  CHECK_EQ(known_digits({558.914183, 1e-14}), "558.914");
  CHECK_EQ(known_digits({558.914183, 1e-3}), "559");
  CHECK_EQ(known_digits({0.25, 1e-9}), "0.250000");
  CHECK_EQ(known_digits({1.23456789e-24, 1e-9}), "1.23457e-24");
  CHECK_EQ(known_digits({3, 0}), "3");
  CHECK_EQ(known_digits({}), "-");
}

TEST_CASE("a value under 1 never shows as 1") {
  CHECK_EQ(known_digits({0.9999999994, 1e-15}), "0.99999999940");
  CHECK_EQ(known_digits({0.9999999994, 1e-7}), "0.9999999");
  CHECK_EQ(short_number(0.9999999994), "0.9999999994");
}

TEST_CASE("an error is rounded up") {
  CHECK_EQ(short_error(2.1e-8), "3e-8");
  CHECK_EQ(short_error(9.5e-7), "1e-6");
  CHECK_EQ(short_error(0), "exact");
}

TEST_CASE("results as a table") {
  CHECK_EQ(results_table(sample_results()), R"(Pump
reliability graph: 1,300 states, 1 transition

Measure         Rel. error  Method
R(t)                 1e-14  cvode
MTTF = inf h         exact  elimination  Mean life
X has no value           -

t (h)              R
    0              1
   10  0.99999999940
)");
}

TEST_CASE("bounds are rounded outwards") {
  Results results{"Pump"};
  results.measures = {{"Q", "", std::nullopt, false, {{0.15, 0.4, 0.1234569, 0.2345671}}, "prune"}};
  CHECK_CONTAINS(results_table(results), "0.123456  0.234568");
}

TEST_CASE("results as CSV and JSON") {
  CHECK_EQ(results_csv(sample_results()),
           "measure,time,value,error,method,low,high\nR,0,1,0,cvode,,\n"
           "R,10,0.9999999994,1e-14,cvode,,\nMTTF,,inf,0,elimination,,\nX,,,,,,\n");
  const std::string json = results_json_text(sample_results());
  CHECK_CONTAINS(json, R"("value": "inf")");
  CHECK_CONTAINS(json, R"("value": null)");
  CHECK_CONTAINS(json, "0.9999999994\n");
}

TEST_CASE("columns line up by the width of their characters") {
  CHECK_EQ(render_table({{"Name", "n"}, {{"λ", "10"}, {"中文字", "2"}}}),
           "Name     n\nλ       10\n中文字   2\n");
}

TEST_CASE("a spreadsheet keeps text as text") {
  CHECK_EQ(csv_text("=1+1"), "'=1+1");
  CHECK_EQ(csv_text("a, \"b\""), "\"a, \"\"b\"\"\"");
}

TEST_CASE("a file is replaced whole or not at all") {
  const test::Scratch scratch;
  const std::string path = scratch.write("out.txt", "old");
  const auto stops_half_way = [](std::ostream& out) {
    out << std::string(200'000, 'x');
    throw LimitError("stopped");
  };
  CHECK_THROWS_AS(write_file(path, stops_half_way), LimitError);
  CHECK_EQ(scratch.read("out.txt"), "old");
  CHECK_EQ(std::distance(fs::directory_iterator(scratch.path("")), {}), 1);
}

TEST_CASE("a replaced file keeps its permissions and the links to it") {
  const test::Scratch scratch;
  const auto secret = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(scratch.write("out.txt", "old"), secret);
  fs::create_symlink("out.txt", scratch.path("link"));
  write_file(scratch.path("link"), "new");
  CHECK_EQ(scratch.read("out.txt"), "new");
  CHECK(fs::is_symlink(scratch.path("link")));
  CHECK(fs::status(scratch.path("out.txt")).permissions() == secret);
}

TEST_CASE("a path that cannot be written is named, with the reason") {
  const test::Scratch scratch;
  CHECK_CONTAINS(test::error_of([&] { check_writable(scratch.path("no/out.txt")); }),
                 "its folder must exist");
  CHECK_CONTAINS(test::error_of([&] { check_writable(scratch.path("")); }), "Is a directory");
}

TEST_CASE("a tool may answer while it is still being fed") {
  const std::string input(1'000'000, 'x');
  CHECK(run_tool({"cat", "cat", "coreutils"}, {}, input) == input);
  CHECK_CONTAINS(test::error_of<LimitError>([] { draw_dot("digraph {", "svg"); }), "syntax error");
}

TEST_CASE("an axis is logarithmic where a linear one would hide much") {
  CHECK(is_logarithmic(Scale::Auto, {1e-9, 1e-6, 1e-3, 1}));
  CHECK_FALSE(is_logarithmic(Scale::Auto, {1e-3, 0.2, 0.4, 0.6, 0.8, 1}));
  CHECK_FALSE(is_logarithmic(Scale::Auto, {-1, 1e-6, 1e-3, 1}));
  CHECK_FALSE(is_logarithmic(Scale::Linear, {1e-9, 1e-6, 1e-3, 1}));
}

TEST_CASE("a plot has points on both sides of a jump") {
  const Model model = test::model_of("state n = true event e every 7 -> n := not n");
  const std::vector<double> times = plot_times(model, {0, 20});
  const auto jump = std::ranges::find(times, 14.0);
  REQUIRE(jump != times.end());
  CHECK_GT(*(jump - 1), 13.999999);
}

TEST_CASE("text in a plot stays text") {
  const std::string text = R"('a_1^2' `echo b` @c "d" \n 5%)";
  const Plot plot{text, {{"", {"x"}, {"y"}, Curves{{{text, {0, 1}, {0, 1}}}}}}};
  const std::string svg = draw_plot(plot, "svg");
  CHECK_CONTAINS(svg, text);
  CHECK_EQ(svg.find("' b @"), std::string::npos);
}

TEST_CASE("every kind of panel can be drawn, even of awkward values") {
  Plot plot;
  for (const std::vector<double>& y : std::vector<std::vector<double>>{
           {0, 0}, {1, 1}, {1e-300, 1e300}, {NAN, INFINITY}, {1 - 1e-12, 1}, {-5, 1e-320}}) {
    plot.panels.push_back({"", {"x"}, {"y"}, Curves{{{"curve", {0, 1}, y}}}});
  }
  plot.panels.push_back({"", {}, {}, HeatMap{{1, 2}, {3}, {0.5, NAN}, {"z"}}});
  plot.panels.push_back({"", {}, {}, Bars{{{"bar 5%", 0, -2}}}, {{"mark", -1}}});
  plot.panels.push_back({"", {}, {}, Histogram{{2, 2, 2}}});
  CHECK_CONTAINS(draw_plot(plot, "svg"), "bar 5%");
}

}  // namespace
}  // namespace sam::output
