// What the benchmarks write: tables as CSV, figures as SVG and PDF, and one page that shows them all.
#pragma once

#include <iosfwd>

#include "io/output_folder.h"
#include "report/figure.h"

namespace matchlift {

using Rows = std::vector<std::vector<std::string>>;  // the first is the header

enum class Verdict { kReproduced, kInPart, kNotReproduced };

// Something that the paper says, beside what was measured.
struct Claim {
  std::string paper;
  std::string ours;
  std::string test;  // how the verdict follows from our figures
  Verdict verdict = Verdict::kNotReproduced;
};

class BenchPage {
 public:
  BenchPage(OutputFolder& folder, std::string title, const Execution& execution, std::ostream& out)
      : folder_(folder), title_(std::move(title)), execution_(execution), out_(out) {}

  void announce(std::string_view work);  // printed, and not on the page
  void heading(std::string_view text);   // printed once something is printed under it
  void paragraph(std::string_view text);
  void remark(std::string_view text);                     // a paragraph that is also printed
  void table(const std::string& file, const Rows& rows);  // also printed
  void claims(const std::vector<Claim>& claims);
  void verdicts(const std::vector<Claim>& claims);  // in short, and with claims.csv; also printed
  void figure(const std::string& stem, const Figure& figure, std::string_view caption);
  void attach(const std::string& file, std::string_view contents);

  // Puts all that was added so far into the folder, with index.html.
  void commit();

 private:
  std::ostream& under_heading();
  bool stage_pdf(const std::string& file, const std::string& svg);

  OutputFolder& folder_;
  std::string title_;
  const Execution& execution_;
  std::ostream& out_;
  std::string body_;
  std::string unprinted_heading_;
  bool makes_pdf_ = true;
};

}  // namespace matchlift
