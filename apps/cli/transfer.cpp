#include "matchlift/eval/transfer.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <ostream>

#include "cli/commands.h"
#include "matchlift/io/csv_writer.h"
#include "matchlift/io/result_images.h"
#include "matchlift/io/table.h"
#include "report/pictures.h"

namespace matchlift {
namespace {

struct TransferArguments {
  Path result;
  std::string from;
  std::string to;
  std::vector<std::string> pixels;  // X,Y
  Path pixel_table;
  Path output;
  Path images;
  std::string encoding;
};

constexpr float kUnknownFlow = 1e10F;  // the .flo format takes anything above 1e9 as unknown

struct Query {
  int image;
  cv::Point2f pixel;
};

int image_called(const Collection& input, const std::string& name, const char* flag) {
  // A shell completes the whole path, of which the name is the end.
  for (std::string_view rest = name;; rest.remove_prefix(rest.find('/') + 1)) {
    if (const std::optional<int> image = input.find_image(rest)) return *image;
    if (rest.find('/') == std::string_view::npos) refuse("{}: {}", flag, input.unknown_image(name));
  }
}

std::vector<Query> read_queries(const TransferArguments& arguments, const Collection& input,
                                const Execution& execution) {
  std::vector<Query> queries;
  const auto add = [&](const std::string& where, int image, cv::Point2d pixel) {
    const cv::Size size = input.views[image].size;
    if (!Transfer::reaches(size, pixel)) {
      execution.warn(fmt::format("{}: ({}, {}) is outside {}, which is {} x {}", where, pixel.x, pixel.y,
                                 input.images[image].name, size.width, size.height));
    }
    queries.push_back({image, pixel});
  };
  for (const std::string_view pixel : arguments.pixels) {
    const size_t comma = std::min(pixel.find(','), pixel.size());
    const std::optional<double> x = parse_number(trimmed(pixel.substr(0, comma)));
    const std::optional<double> y = parse_number(trimmed(pixel.substr(std::min(comma + 1, pixel.size()))));
    if (!x || !y) refuse("--pixel {}: write it as X,Y", pixel);
    add("--pixel", image_called(input, arguments.from, "--from"), {*x, *y});
  }
  if (arguments.pixel_table.empty()) return queries;
  for (Table table(read_text(arguments.pixel_table, arguments.encoding, execution), {"image", "x", "y"});
       table.next();) {
    const std::optional<int> image = input.find_image(table.name(0));
    if (!image) table.fail(input.unknown_image(table.name(0)));
    add(table.where(), *image, {table.number(1), table.number(2)});
  }
  return queries;
}

std::string transfer_pixels(const TransferArguments& arguments, const Collection& input, Transfer& transfer,
                            const Execution& execution) {
  const int only = arguments.to.empty() ? -1 : image_called(input, arguments.to, "--to");
  const auto rounded = [](float value) { return std::round(value * 100) / 100; };
  CsvWriter csv("pixel,image_a,x_a,y_a,image_b,x_b,y_b,status");
  int number = 0;
  for (const auto& [from, pixel] : read_queries(arguments, input, execution)) {
    const std::vector<std::optional<cv::Point2f>> found = transfer.to_all(from, pixel);
    for (int to = 0; to < std::ssize(found); ++to) {
      if (to == from || (only >= 0 && to != only)) continue;
      const cv::Point2f there = found[to].value_or(cv::Point2f(NAN, NAN));
      csv.row(number, input.images[from].name, pixel.x, pixel.y, input.images[to].name, rounded(there.x),
              rounded(there.y), found[to] ? "found" : "unknown");
    }
    ++number;
  }
  return csv.text();
}

// Middlebury's format: a tag, the size, and each pixel's motion, all little-endian.
std::string flow_file(const cv::Mat2f& positions) {
  cv::Mat2f flow(positions.size());
  for (cv::Point at; at.y < flow.rows; ++at.y) {
    for (at.x = 0; at.x < flow.cols; ++at.x) {
      flow(at) = std::isnan(positions(at)[0]) ? cv::Vec2f::all(kUnknownFlow)
                                              : positions(at) - cv::Vec2f(cv::Point2f(at));
    }
  }
  std::string bytes = "PIEH";
  for (const int32_t side : {flow.cols, flow.rows})
    bytes.append(reinterpret_cast<const char*>(&side), sizeof side);
  return bytes.append(reinterpret_cast<const char*>(flow.data), flow.total() * flow.elemSize());
}

cv::Mat known_pixels(const cv::Mat2f& positions) {
  cv::Mat known;
  cv::inRange(positions, cv::Scalar::all(-1), cv::Scalar::all(FLT_MAX), known);
  return known;
}

cv::Mat warp(const cv::Mat& source, cv::Mat2f positions_in_source) {
  const cv::Mat known = known_pixels(positions_in_source);
  positions_in_source.setTo(0, ~known);
  cv::Mat warped;
  cv::remap(source, warped, positions_in_source, cv::noArray(), cv::INTER_LINEAR, cv::BORDER_REPLICATE);
  cv::cvtColor(warped, warped, cv::COLOR_BGR2BGRA);
  return warped.setTo(0, ~known);
}

void transfer_image(const TransferArguments& arguments, const Result& result, Transfer& transfer,
                    const Execution& execution, std::ostream& out) {
  const int from = image_called(result.input, arguments.from, "--from");
  const int to = image_called(result.input, arguments.to, "--to");
  const Path source = image_files(result)[from];
  if (source.empty())
    refuse("the picture of {} was not found; give its folder with --images", arguments.from);
  const Picture picture = decode_image(read_file(source), Colour::kBgr, INT_MAX);
  if (picture.full_size != result.input.views[from].size)
    refuse("{}: its size is not the one that the result has", source.string());

  OutputFolder folder(arguments.output.empty() ? arguments.result : arguments.output, execution);
  const std::string stem =
      fmt::format("{}-to-{}", Path(arguments.from).stem().string(), Path(arguments.to).stem().string());
  const cv::Mat2f positions = transfer.to_image(from, to);
  folder.stage(stem + ".flo", flow_file(positions));
  folder.stage(stem + ".png", encode_png(warp(picture.pixels, transfer.to_image(to, from))));
  folder.commit();
  out << fmt::format(
      "{0:.0f}% of the pixels of {1} have a known place in {2}.\n"
      "Picture   {3}.png (transparent where not known)\nFlow      {3}.flo (1e10 where not known)\n",
      100.0 * cv::countNonZero(known_pixels(positions)) / static_cast<double>(positions.total()),
      arguments.from, arguments.to, (folder.path() / stem).string());
}

void transfer_command(const TransferArguments& arguments, const Execution& execution, std::ostream& out) {
  const bool whole_image = arguments.pixels.empty() && arguments.pixel_table.empty();
  if (whole_image && (arguments.from.empty() || arguments.to.empty()))
    refuse("give --from with --pixel, or --pixels, or --from with --to");
  const Result result = [&] {
    OutputFolder folder(arguments.result, execution, OutputFolder::Access::kRead);
    return read_result_with_images(folder, arguments.images, execution);
  }();
  if (!result.input.has_positions())
    refuse("{}: this result has no positions, so there is nothing to transfer by", arguments.result.string());

  Transfer transfer(result.input.image_points(), result.tracks);
  if (whole_image) {
    transfer_image(arguments, result, transfer, execution, out);
  } else {
    out << transfer_pixels(arguments, result.input, transfer, execution);
  }
}

}  // namespace

void declare_transfer(Subcommand command) {
  TransferArguments& arguments = command.runs(
      transfer_command,
      "  matchlift transfer result --from a.jpg --pixel 410,236\n"
      "  matchlift transfer result --pixels pixels.csv > found.csv\n"
      "  matchlift transfer result --from a.jpg --to b.jpg     (a warped picture and a .flo file)");
  command.add_result(arguments.result);
  const Flag from = command.add("--from", "IMAGE", "The image to start in", arguments.from);
  command.add("--to", "IMAGE", "The image to arrive in; for pixels, all others by default", arguments.to);
  const Flag pixel =
      command.add("--pixel", "X,Y", "A pixel of --from; may be repeated", arguments.pixels).needs(from);
  const Flag table = command.add("--pixels", "FILE", "A table of image,x,y", arguments.pixel_table);
  command
      .add("-o,--output", "DIR", "For the picture and the flow; the result folder by default",
           arguments.output)
      .excludes(pixel)
      .excludes(table);
  command.add_images(arguments.images);
  command.add_encoding(arguments.encoding);
}

}  // namespace matchlift
