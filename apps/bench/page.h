// What the benchmarks write: tables as CSV, figures, and one page that shows them all.
#pragma once

#include <iosfwd>

#include "matchlift/io/output_folder.h"

namespace matchlift {

using Rows = std::vector<std::vector<std::string>>;  // the first is the header

class BenchPage {
 public:
  BenchPage(OutputFolder& folder, std::ostream& out) : folder_(folder), out_(out) {}

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void table(const std::string& file, const Rows& rows);  // also printed
  void figure(const std::string& file, std::string_view contents, std::string_view description);
  void attach(const std::string& file, std::string_view contents);

  // Puts all that was added so far into the folder, with index.html.
  void commit();

 private:
  OutputFolder& folder_;
  std::ostream& out_;
  std::string body_;
};

}  // namespace matchlift
