#include "matchlift/eval/transfer.h"

#include <fmt/format.h>

#include <algorithm>
#include <opencv2/core.hpp>
#include <ostream>

#include "cli/commands.h"
#include "cli/image_argument.h"
#include "cli/pair_stem.h"
#include "cli/shell_word.h"
#include "io/csv_writer.h"
#include "io/dense_files.h"
#include "io/result_images.h"
#include "io/table.h"
#include "matchlift/pipeline/dense_transfer.h"
#include "report/dense_pictures.h"
#include "report/page_maps.h"
#include "report/pictures.h"
#include "transfer/warped_file.h"

namespace matchlift {
namespace {

struct TransferArguments {
  Path result;
  std::string from;
  std::string to;
  std::vector<std::string> pixels;  // X,Y
  Path pixel_table;
  Path overlay;
  Path output;
  Path images;
  std::string encoding;
  bool fill = false;
  bool interpolate = false;
};

std::vector<ImagePixel> read_queries(const TransferArguments& arguments, const Collection& input,
                                     const Execution& execution) {
  std::vector<ImagePixel> queries;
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

std::string transfer_pixels(const TransferArguments& arguments, const Collection& input,
                            DenseTransfer& transfer, const Execution& execution) {
  const int only = arguments.to.empty() ? -1 : image_called(input, arguments.to, "--to");
  const auto is_wanted = [&](int from, int to) { return to != from && (only < 0 || to == only); };
  const std::vector<ImagePixel> queries = read_queries(arguments, input, execution);
  const int images = static_cast<int>(input.images.size());
  const auto found =
      transfer.follow(queries, {only < 0 ? std::nullopt : std::optional(only), arguments.overlay});

  const auto rounded = [](float value) { return std::round(value * 100) / 100; };
  CsvWriter csv("pixel,image_a,x_a,y_a,image_b,x_b,y_b,status,confidence,reason");

  for (int number = 0; number < std::ssize(queries); ++number) {
    const auto [from, pixel] = queries[number];

    for (int to = 0; to < images; ++to) {
      if (!is_wanted(from, to)) continue;
      const auto [position, reason, confidence] = found[to][number];
      const bool is_given = is_known(reason) || (arguments.fill && !std::isnan(position.x));
      const cv::Point2f there = is_given ? position : cv::Point2f(NAN, NAN);
      csv.row(number, input.images[from].name, pixel.x, pixel.y, input.images[to].name, rounded(there.x),
              rounded(there.y), is_known(reason) ? "found" : (is_given ? "guessed" : "unknown"),
              rounded(confidence), kReasonNames[static_cast<int>(reason)]);
    }
  }
  return csv.text();
}

std::string shares_by_reason(const DenseField& field) {
  std::vector<std::string> shares;
  for (size_t reason = 0; reason < kReasonNames.size(); ++reason) {
    if (const double count = cv::countNonZero(field.reasons == static_cast<double>(reason)); count > 0)
      shares.push_back(fmt::format("{:.1f}% {}", 100 * count / field.reasons.total(), kReasonNames[reason]));
  }
  return fmt::format("{}", fmt::join(shares, ", "));
}

void transfer_image(const TransferArguments& arguments, const Result& result, DenseTransfer& transfer,
                    const Execution& execution, std::ostream& out) {
  const int from = image_called(result.input, arguments.from, "--from");
  const int to = image_called(result.input, arguments.to, "--to");
  const DenseField forward = transfer.field(from, to);
  const DenseField backward = transfer.field(to, from);
  const auto positions_of = [&](const DenseField& field) {
    return arguments.fill ? field.filled().resampled(field.size).positions
                          : field.resampled(field.size).known_positions();
  };
  std::string flow;
  std::string confidence;
  WarpedFile warped;
  const ResultImages images(result);
  execution.for_each(2, [&](int job) {
    if (job == 0) {
      flow = flow_file(positions_of(forward));
      confidence = encode_png(confidence_picture(forward));
    } else if (images.has(from)) {
      warped = warped_file(result, from, positions_of(backward), execution);
    }
  });

  OutputFolder folder(arguments.output.empty() ? arguments.result : arguments.output, execution);
  const std::string stem = pair_stem(result.input, from, to);
  folder.stage(stem + ".flo", flow);
  folder.stage(stem + "-confidence.png", confidence);
  for (const char* extension : {".png", ".ome.tif"})
    warped.extension == extension ? folder.stage(stem + extension, warped.bytes)
                                  : folder.stage_removal(stem + extension);
  folder.commit();

  const std::string path = folder.path() / stem;
  const char* holes = arguments.fill ? "guessed" : (warped.extension == ".png" ? "transparent" : "0");
  out << fmt::format("Pixels      of {} in {}: {}\n", arguments.from, arguments.to,
                     shares_by_reason(forward));
  if (!warped.bytes.empty())
    out << fmt::format("Picture     {}{} ({} where not known)\n", path, warped.extension, holes);
  out << fmt::format("Flow        {}.flo ({} where not known)\n", path, arguments.fill ? holes : "1e10");
  out << fmt::format("Confidence  {}-confidence.png (red is hidden, blue outside, yellow unsure)\n", path);
  if (keep_page_maps(transfer, from, to, arguments.result / "cache", execution))
    out << fmt::format("`matchlift report {}` adds this map to the Dense view.\n",
                       shell_word(arguments.result));
}

void transfer_command(const TransferArguments& arguments, const Execution& execution, std::ostream& out) {
  const bool whole_image = arguments.pixels.empty() && arguments.pixel_table.empty();
  if (whole_image && (arguments.from.empty() || arguments.to.empty()))
    refuse("give --from with --pixel, or --pixels, or --from with --to");
  if (whole_image && !arguments.overlay.empty())
    refuse("--overlay draws points, so give --pixel or --pixels");
  const Result result = [&] {
    OutputFolder folder(arguments.result, execution, OutputFolder::Access::kRead);
    return read_result_with_images(folder, arguments.images, execution);
  }();
  if (!result.input.has_positions())
    refuse("{}: this result has no positions, so there is nothing to transfer by", arguments.result.string());

  DenseTransfer transfer(result, arguments.result / "cache", execution,
                         arguments.interpolate ? DenseSource::kTracks : DenseSource::kImages);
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
      "  matchlift transfer result --pixels pixels.csv --overlay points.mp4 > found.csv\n"
      "  matchlift transfer result --from a.jpg --to b.jpg     (a warped picture and a .flo file)");
  command.add_result(arguments.result);
  const Flag from = command.add("--from", "IMAGE", "The image to start in", arguments.from);
  const Flag to =
      command.add("--to", "IMAGE", "The image to arrive in; for pixels, all others by default", arguments.to);
  const Flag pixel =
      command.add("--pixel", "X,Y", "A pixel of --from; may be repeated", arguments.pixels).needs(from);
  const Flag table = command.add("--pixels", "FILE", "A table of image,x,y", arguments.pixel_table);
  command.add("--overlay", "FILE", "An MP4 video of the pixels, with their trails", arguments.overlay)
      .excludes(to);
  command
      .add("-o,--output", "DIR", "For the picture and the flow; the result folder by default",
           arguments.output)
      .excludes(pixel)
      .excludes(table);
  command.add_switch("--fill", "Give a best guess for hidden and unsure pixels too", arguments.fill);
  command.add_switch("--interpolate", "Use the tracks alone: rough, and blind to what is hidden",
                     arguments.interpolate);
  command.add_images(arguments.images);
  command.add_encoding(arguments.encoding);
}

}  // namespace matchlift
