#include "bench/page.h"

#include <algorithm>
#include <ostream>
#include <utility>

#include "bench/process.h"
#include "io/csv_writer.h"
#include "report/markup.h"
#include "video/frames.h"

namespace matchlift {
namespace {

constexpr std::string_view kBenchPageStart = R"(<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1080px; margin: 2rem auto; padding: 0 1rem; color: #1c2024 }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e4e4e4 }
th:first-child, td:first-child { text-align: left }
table, figure { margin: 1rem 0 }
img { max-width: 100% }
figcaption, small { color: #555 }
.claims { width: 100% }
.claims th, .claims td { text-align: left; vertical-align: top }
.claims td:first-child { width: 36% }
.claims td:last-child { font-weight: 600; white-space: nowrap }
.verdict0 { color: #00663f } .verdict1 { color: #8a5a00 } .verdict2 { color: #b3261e }
</style>
)";

constexpr std::array kVerdictNames = {"Reproduced", "In part", "Not reproduced"};

std::string claims_table(const std::vector<Claim>& claims, bool with_tests) {
  std::string html =
      "<table class=\"claims\">\n<tr><th>The paper finds</th><th>We find</th><th>Verdict</th></tr>\n";
  for (const auto& [paper, ours, test, verdict] : claims) {
    html += fmt::format("<tr><td>{}</td><td>{}{}</td><td class=\"verdict{}\">{}</td></tr>\n",
                        escape_markup(paper), escape_markup(ours),
                        with_tests ? "<br><small>Test: " + escape_markup(test) + "</small>" : "",
                        static_cast<int>(verdict), kVerdictNames.at(static_cast<size_t>(verdict)));
  }
  return html + "</table>\n";
}

}  // namespace

void BenchPage::announce(std::string_view work) { out_ << "Working on " << work << std::endl; }

void BenchPage::heading(std::string_view text) {
  body_ += fmt::format("<h2>{}</h2>\n", escape_markup(text));
  unprinted_heading_ = fmt::format("\n{}\n", text);
}

std::ostream& BenchPage::under_heading() { return out_ << std::exchange(unprinted_heading_, ""); }

void BenchPage::paragraph(std::string_view text) { body_ += fmt::format("<p>{}</p>\n", escape_markup(text)); }

void BenchPage::remark(std::string_view text) {
  paragraph(text);
  under_heading() << text << '\n';
}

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
      under_heading() << (k == 0 ? fmt::format("  {:<{}}", row[k], widths[k])
                                 : fmt::format("  {:>{}}", row[k], widths[k]));
    }
    body_ += "</tr>\n";
    out_ << std::endl;
  }
  body_ += "</table>\n";
  attach(file, csv);
}

void BenchPage::claims(const std::vector<Claim>& claims) {
  if (!claims.empty()) body_ += claims_table(claims, true);
}

void BenchPage::verdicts(const std::vector<Claim>& claims) {
  body_ += claims_table(claims, false);
  CsvWriter csv("paper,ours,test,verdict");
  for (const auto& [paper, ours, test, verdict] : claims) {
    const std::string name = kVerdictNames.at(static_cast<size_t>(verdict));
    csv.row(paper, ours, test, name);
    under_heading() << fmt::format("  {:<16}{}\n  {:<16}{}\n", name, paper, "", ours);
  }
  attach("claims.csv", csv.text());
}

// librsvg runs as a program, so that Cairo and the fonts stay out of every other command.
bool BenchPage::stage_pdf(const std::string& file, const std::string& svg) {
  static const Path kScratch = temporary_folder();
  write_file(kScratch / "figure.svg", svg);
  if (makes_pdf_ && !measure_program({"rsvg-convert", "--format=pdf", "--output", kScratch / "figure.pdf",
                                      kScratch / "figure.svg"},
                                     folder_.path() / "cache/pdf.log")) {
    makes_pdf_ = false;
    execution_.warn(
        "the figures are SVG alone, since PDF takes rsvg-convert; on Debian, `sudo apt install "
        "librsvg2-bin`");
  }
  makes_pdf_ ? folder_.stage(file, read_file(kScratch / "figure.pdf")) : folder_.stage_removal(file);
  return makes_pdf_;
}

void BenchPage::figure(const std::string& stem, const Figure& figure, std::string_view caption) {
  const std::string svg = figure.svg();
  folder_.stage(stem + ".svg", svg);
  const std::string pdf = fmt::format(" <a href=\"{}.pdf\">PDF</a>", escape_markup(stem));
  body_ += fmt::format(
      "<figure><img src=\"{0}.svg\" alt=\"{1}\"><figcaption>{1} <a "
      "href=\"{0}.svg\">SVG</a>{2}</figcaption></figure>\n",
      escape_markup(stem), escape_markup(caption), stage_pdf(stem + ".pdf", svg) ? pdf : "");
}

void BenchPage::attach(const std::string& file, std::string_view contents) {
  folder_.stage(file, contents);
  body_ += fmt::format("<div><a href=\"{0}\">{0}</a></div>\n", escape_markup(file));
}

void BenchPage::commit() {
  folder_.stage("index.html",
                fmt::format("{0}<title>{1}</title>\n<h1>{1}</h1>\n{2}", kBenchPageStart, title_, body_));
  folder_.commit();
}

}  // namespace matchlift
