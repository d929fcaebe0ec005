#include "runtime/output/report_html.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "grammar/text.hpp"
#include "runtime/output/tools.hpp"

namespace sam::output {
namespace {

constexpr std::string_view kReportStyle = R"(
@page { margin: 18mm 16mm; @bottom-right { content: counter(page) " / " counter(pages); font: 9pt sans-serif } }
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
  max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0 0 .5em; overflow-wrap: anywhere }
h2 { font-size: 1.3em; margin: 1.8em 0 .6em; padding-bottom: .15em; border-bottom: 2px solid #0072b2 }
h3 { font-size: 1em; margin: 1.3em 0 .4em; overflow-wrap: anywhere }
h2, h3 { break-after: avoid }
p { margin: .5em 0; overflow-wrap: anywhere }
p.note { color: #555; font-size: .92em; break-before: avoid }
p.alert { border-left: 4px solid #d55e00; background: #fdf1e7; padding: .5em .8em }
nav { margin: 1em 0 } nav a { color: #005a8e; margin-right: 1em; white-space: nowrap }
.table { overflow-x: auto; margin: .6em 0 } .short { break-inside: avoid }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: baseline; padding: .2em 1.2em .2em 0;
  border-bottom: 1px solid #ddd; overflow-wrap: break-word }
th { border-bottom-color: #333 } tr { break-inside: avoid }
table.signatures { width: 100%; table-layout: fixed; margin-top: 1.5em } .signatures td { padding-top: 1.6em }
.number { text-align: right; white-space: nowrap }
.brief { white-space: nowrap }
.long { overflow-wrap: anywhere; min-width: 11em }
td.code, pre { font: .87em/1.45 ui-monospace, "DejaVu Sans Mono", monospace }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f6f6f6; padding: .7em; counter-reset: line }
pre span { display: block; padding-left: 3.5em; text-indent: -3.5em }
pre span::before { counter-increment: line; content: counter(line); display: inline-block; width: 2.5em;
  margin-right: 1em; text-align: right; text-indent: 0; color: #777 }
figure { margin: 1em 0; break-inside: avoid } figure svg { max-width: 100%; height: auto }
@media print {
  body { font-size: 9.5pt; max-width: none; margin: 0; padding: 0 }
  table { font-size: 8pt } th, td { padding-right: .9em } .long { min-width: 12em }
  nav { display: none } .table { overflow: visible } figure svg { max-height: 225mm }
  pre { font-size: 7pt; background: none; border-left: 2px solid #ccc; padding: 0 0 0 .7em }
}
)";

constexpr std::size_t kBriefCell = 8;
constexpr std::size_t kLongCell = 28;
constexpr std::size_t kShortTable = 15;

bool reads_as_number(const std::string& cell) {
  return cell.empty() || cell == "inf" || cell == "exact" || cell == "≈ 0" ||
         cell.find_first_not_of("0123456789.e-+%> ") == std::string::npos;
}

}  // namespace

std::string html_text(std::string_view text) {
  std::string html;
  for (const char32_t letter : to_utf32(text)) {
    switch (letter) {
      case '&': html += "&amp;"; break;
      case '<': html += "&lt;"; break;
      case '>': html += "&gt;"; break;
      case '"': html += "&quot;"; break;
      case '\'': html += "&#39;"; break;
      default:
        html += to_utf8(letter < ' ' && letter != '\n' && letter != '\t' ? replacement_character
                                                                         : letter);
    }
  }
  return html;
}

std::string pdf_of(std::string_view html) {
  return run_tool({"weasyprint", "WeasyPrint", "weasyprint", "PDF file"},
                  {"--encoding", "utf-8", "-", "-"}, html);
}

void Page::section(const std::string& id, const std::string& title) {
  body_ += fmt::format("<h2 id=\"{}\">{}</h2>\n", id, html_text(title));
  contents_ += fmt::format("<a href=\"#{}\">{}</a>\n", id, html_text(title));
}

void Page::heading(const std::string& title) { body_ += "<h3>" + html_text(title) + "</h3>\n"; }

void Page::paragraph(const std::string& text, std::string_view style) {
  body_ += fmt::format("<p{}>{}</p>\n", style.empty() ? "" : fmt::format(" class=\"{}\"", style),
                       html_text(text));
}

void Page::table(const Table& table, std::size_t first_code, std::size_t end_code) {
  if (table.rows.empty()) return;
  // A column without any text is left out.
  std::vector<std::optional<std::string>> styles(table.rows.front().size());
  for (std::size_t i = 0; i < styles.size(); ++i) {
    const auto all = [&](auto test) {
      return std::ranges::all_of(table.rows, [&](const Row& row) { return test(row[i]); });
    };
    if (all([](const std::string& cell) { return cell.empty(); })) continue;
    styles[i] = i >= first_code && i < end_code ? "code" : all(reads_as_number) ? "number" : "";
    if (!all([](const std::string& cell) { return cell.size() < kLongCell; }))
      *styles[i] += " long";
    if (styles[i]->empty() &&
        all([](const std::string& cell) { return cell.size() <= kBriefCell; }))
      styles[i] = "brief";
  }
  const auto add_row = [&](const Row& row, std::string_view tag) {
    body_ += "<tr>";
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (!styles[i]) continue;
      const std::string style =
          styles[i]->empty() ? "" : fmt::format(" class=\"{}\"", trim(*styles[i]));
      body_ += fmt::format("<{0}{1}>{2}</{0}>", tag, style, html_text(row[i]));
    }
    body_ += "</tr>\n";
  };
  body_ += fmt::format("<div class=\"table{}\"><table>\n",
                       table.rows.size() <= kShortTable ? " short" : "");
  if (!table.header.empty()) {
    body_ += "<thead>";
    add_row(table.header, "th");
    body_ += "</thead>\n";
  }
  for (const Row& row : table.rows) add_row(row, "td");
  body_ += "</table></div>\n";
}

void Page::blocks(const Blocks& blocks) {
  for (const Block& block : blocks) {
    if (!block.title.empty()) heading(block.title);
    table(block.table);
    if (!block.note.empty()) paragraph(block.note, "note");
  }
}

void Page::code(std::string_view text, bool numbered) {
  body_ += "<pre>";
  while (numbered && !text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1) + 1;
    body_ += "<span>" + html_text(text.substr(0, end)) + "</span>";
    text.remove_prefix(end);
  }
  body_ += html_text(text) + "</pre>\n";
}

void Page::figure(const std::string& svg, const std::string& label) {
  body_ +=
      fmt::format("<figure aria-label=\"{}\">\n{}</figure>\n", html_text(label), inline_svg(svg));
}

void Page::signatures(const std::vector<std::string>& roles) {
  body_ +=
      "<table class=\"signatures short\">\n"
      "<thead><tr><th></th><th>Name</th><th>Date</th><th>Signature</th></tr></thead>\n";
  for (const std::string& role : roles) {
    body_ += fmt::format("<tr><td>{}</td><td></td><td></td><td></td></tr>\n", html_text(role));
  }
  body_ += "</table>\n";
}

std::string Page::document(const std::string& title, const Page& lead) const {
  return fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" "
      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
      "<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n{2}"
      "<nav>\n{3}</nav>\n{4}</body>\n</html>\n",
      html_text(title), kReportStyle, lead.body_, contents_, body_);
}

}  // namespace sam::output
