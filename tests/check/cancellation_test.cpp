// Terms whose parts nearly cancel keep their digits, as values, as constants and as enclosures.
#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "compiler/check/arithmetic.hpp"
#include "tests/support/close.hpp"
#include "tests/support/models.hpp"

namespace sam::test {
namespace {

struct Form {
  std::string text;  // in x
  std::function<double(double)> exact;
};

// Each grows with x. The series are exact to the last digit for x up to 1e-4.
const std::vector<Form> kForms = {
    {"1 - exp(-x)", [](double x) { return -std::expm1(-x); }},
    {"1 - exp(-(x / 1000) ^ 3)", [](double x) { return -std::expm1(-std::pow(x / 1000, 3)); }},
    {"1 - cos(x)", [](double x) { return 2 * std::pow(std::sin(x / 2), 2); }},
    {"ln(1 + x)", [](double x) { return std::log1p(x); }},
    {"log10(1 + x)", [](double x) { return std::log1p(x) / std::log(10); }},
    {"1 - (1 - x) ^ 7", [](double x) { return -std::expm1(7 * std::log1p(-x)); }},
    {"1 - 1 / (1 + x)", [](double x) { return x / (1 + x); }},
    {"sqrt(1 + x) - 1", [](double x) { return x / (std::sqrt(1 + x) + 1); }},
    {"exp(x) - 1 - x",
     [](double x) { return x * x * (0.5 + (x / 6) + (x * x / 24) + (x * x * x / 120)); }},
    {"x - sin(x)", [](double x) { return x * x * x * (1 - (x * x / 20)) / 6; }},
    {"exp(0.3 + x) - exp(0.3)", [](double x) { return std::exp(0.3) * std::expm1(x); }},
    {"1 - (if x > 0 then max(0.5, exp(-x)) else 1)", [](double x) { return -std::expm1(-x); }},
};

double first_rate(const Model& model, double time = 0) {
  return model.terms.evaluate(model.rules[0].rate, [&](const Term&) { return time; });
}

TEST_CASE("a difference of near terms keeps its digits, in t, in a parameter and in a number") {
  for (const Form& form : kForms) {
    const std::string rule = " event e rate " + form.text + " -> skip";
    const Model in_time = model_of("let x = t" + rule);
    for (const std::string x : {"1e-4", "3e-9", "1e-20", "7e-60"}) {
      INFO(form.text, " at ", x);
      const double want = form.exact(std::stod(x));
      CHECK_CLOSE(first_rate(in_time, std::stod(x)), want, 1e-12);
      CHECK_CLOSE(first_rate(model_of("param x = " + x + rule)), want, 1e-12);
      CHECK_CLOSE(first_rate(model_of("let x = " + x + rule)), want, 1e-12);
    }
    CHECK_EQ(first_rate(in_time, 0), 0);
  }
}

TEST_CASE("its enclosure holds its values") {
  for (const Form& form : kForms) {
    const Model model = model_of("let x = t event e rate " + form.text + " -> skip");
    for (const double x : {1e-5, 3e-9, 1e-20, 7e-60}) {
      for (const double from : {0.0, x / 1e6, x / 2, x}) {
        INFO(form.text, " from ", from, " to ", x);
        const Interval range = enclose(model.terms, model.rules[0].rate,
                                       [&](const Term&) { return Interval{from, x}; });
        CHECK_LE(range.low, form.exact(from) * (1 + 1e-12));
        CHECK_GE(range.high, form.exact(x) * (1 - 1e-12));
        if (from == x) CHECK_CLOSE(range.low, form.exact(x), 1e-12);
      }
    }
  }
}

TEST_CASE("an enclosure is tight where t stands in both of two near terms") {
  for (const Form& form : kForms) {
    const Model model = model_of("let x = t event e rate " + form.text + " -> skip");
    for (const double x : {1e-4, 1e-20}) {
      INFO(form.text, " to ", x);
      const Interval range = enclose(model.terms, model.rules[0].rate,
                                     [&](const Term&) { return Interval{0.9 * x, x}; });
      CHECK_CLOSE(range.low, form.exact(0.9 * x), 1e-9);
      CHECK_CLOSE(range.high, form.exact(x), 1e-9);
    }
  }
}

TEST_CASE("rounding does not hide a jump") {
  const Model model = model_of("event e rate 1 - exp(-1e-30 * (if t > 5 then 2 else 1)) -> skip");
  const Interval range =
      enclose(model.terms, model.rules[0].rate, [](const Term&) { return Interval{4, 6}; });
  CHECK_FALSE(range.smooth);
  CHECK_CLOSE(range.low, 1e-30, 1e-12);
  CHECK_CLOSE(range.high, 2e-30, 1e-12);
}

TEST_CASE("a parameter remembers what rounding took from it") {
  const auto rate = [](const std::string& text) { return first_rate(model_of(text + " -> skip")); };
  CHECK_CLOSE(rate("param q = exp(-1e-20) param r = q ^ 3 event e rate 1 - r"), 3e-20, 1e-12);
  CHECK_CLOSE(rate("param p = 1e-18 event e rate (1 - p) ^ 1e18"), std::exp(-1), 1e-12);
}

TEST_CASE("what only the last digits of its inputs set apart stays as doubles give it") {
  for (int a = 1; a < 99; ++a) {
    const int b = 100 - a;
    const std::string sum = "(" + std::to_string(a) + "e-2 + " + std::to_string(b) + "e-2)";
    INFO(sum);
    CHECK_EQ(model_of("param p = 1 - " + sum).parameters[0].value, 1 - ((a / 100.0) + (b / 100.0)));
    const std::string product =
        "3 * " + std::to_string(a) + "e-2 - " + std::to_string(3 * a) + "e-2";
    volatile const double thrice = 3 * (a / 100.0);
    CHECK_EQ(model_of("param p = " + product).parameters[0].value, thrice - (3 * a / 100.0));
  }
  CHECK_EQ(model_of("param p = 1 - 3 * (1 / 3)").parameters[0].value, 0);
}

}  // namespace
}  // namespace sam::test
