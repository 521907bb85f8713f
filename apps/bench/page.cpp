#include "bench/page.h"

#include <algorithm>
#include <ostream>

#include "matchlift/io/csv_writer.h"
#include "report/plot.h"

namespace matchlift {
namespace {

constexpr std::string_view kBenchPageStart = R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>matchlift benchmarks</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1080px; margin: 2rem auto; padding: 0 1rem; color: #1c2024 }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e4e4e4 }
th:first-child, td:first-child { text-align: left }
img { width: 520px; max-width: 100%; vertical-align: top; margin: .5rem .5rem 0 0 }
</style>
<h1>matchlift benchmarks</h1>
)";

}  // namespace

void BenchPage::heading(std::string_view text) {
  body_ += fmt::format("<h2>{}</h2>\n", escape_markup(text));
  out_ << '\n' << text << '\n';
}

void BenchPage::paragraph(std::string_view text) { body_ += fmt::format("<p>{}</p>\n", escape_markup(text)); }

void BenchPage::table(const std::string& file, const Rows& rows) {
  std::vector<size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string csv;
  body_ += "<table>\n";
  for (const auto& row : rows) {
    body_ += "<tr>";
    for (size_t k = 0; k < row.size(); ++k) {
      body_ += fmt::format("<{0}>{1}</{0}>", &row == &rows.front() ? "th" : "td", escape_markup(row[k]));
      csv += CsvText(row[k]).cell + (k + 1 < row.size() ? ',' : '\n');
      out_ << (k == 0 ? fmt::format("  {:<{}}", row[k], widths[k])
                      : fmt::format("  {:>{}}", row[k], widths[k]));
    }
    body_ += "</tr>\n";
    out_ << std::endl;
  }
  body_ += "</table>\n";
  attach(file, csv);
}

void BenchPage::figure(const std::string& file, std::string_view contents, std::string_view description) {
  folder_.stage(file, contents);
  body_ += fmt::format("<a href=\"{0}\"><img src=\"{0}\" alt=\"{1}\" title=\"{1}\"></a>", escape_markup(file),
                       escape_markup(description));
}

void BenchPage::attach(const std::string& file, std::string_view contents) {
  folder_.stage(file, contents);
  body_ += fmt::format("<div><a href=\"{0}\">{0}</a></div>\n", escape_markup(file));
}

void BenchPage::commit() {
  folder_.stage("index.html", std::string(kBenchPageStart) + body_);
  folder_.commit();
}

}  // namespace matchlift
