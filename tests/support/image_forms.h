// One picture, to be written in many forms and read back.
#pragma once

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "matchlift/features/image.h"
#include "matchlift/features/pages.h"
#include "matchlift/features/view.h"
#include "report/pictures.h"
#include "support/photographs.h"

namespace matchlift {

using namespace std::string_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

// For putting files together.
inline std::string number(size_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> (8 * bytes));
  return text;
}
inline std::string box(const char* type, const std::string& body) {
  return number(body.size() + 8, 4) + type + body;
}
inline std::string body_of(const std::string& file, const char* type) {
  const size_t at = file.find(type);
  return file.substr(at + 4,
                     static_cast<uint8_t>(file[at - 2]) * 256 + static_cast<uint8_t>(file[at - 1]) - 8);
}
inline const std::string kExifOf50Millimetres =
    "MM\0*\0\0\0\10\0\1\x87\x69\0\4\0\0\0\1\0\0\0\32\0\0\0\0"s + "\0\1\xA4\5\0\3\0\0\0\1\0\62\0\0\0\0\0\0"s;

// The files are written by ImageMagick and libheif's encoder, which share no code with the reader's own.
class ImageForms : public testing::Test {
 protected:
  static constexpr double kLossless = 0.9;  // the share of points that stay; grey rounds in several ways
  static constexpr double kLossy = 0.7;
  static constexpr int kHiddenColumns = 80;
  static constexpr const char* kAlpha = "alpha.png -alpha off -compose CopyOpacity -composite";

  ImageForms() {
    workspace_.write("clean.png", encode_png(upright_));
    cv::Mat1b alpha(upright_.size(), 255);
    alpha.colRange(0, kHiddenColumns) = 0;
    workspace_.write("alpha.png", encode_png(alpha));
  }

  static View view_of(std::string_view bytes) {
    return extract_features(decode_image(bytes, Colour::kGrey, 1600));
  }

  // Runs a line in the workspace, and returns the file that it wrote: its last word.
  std::string made_by(const std::string& line) const {
    EXPECT_THAT(shell(fmt::format("cd '{}' && {}", workspace_.path().string(), line)), Succeeds()) << line;
    return workspace_.read(line.substr(line.find_last_of(" :") + 1));
  }
  std::string converted(const std::string& options) const { return made_by("convert clean.png " + options); }

  // The share of the coarsest points of `clean` that `view` has too, within half a pixel.
  static double share_in_place(const View& clean, const View& view) {
    constexpr int kCoarsest = 60;
    if (view.size != clean.size || clean.points.size() < kCoarsest) return 0;
    return std::count_if(clean.points.begin(), clean.points.begin() + kCoarsest,
                         [&](cv::Point2f point) {
                           return std::ranges::any_of(
                               view.points, [&](cv::Point2f other) { return cv::norm(point - other) < 0.5; });
                         }) /
           double{kCoarsest};
  }
  double share_in_place(std::string_view bytes) const { return share_in_place(clean_, view_of(bytes)); }

  void expect_points_in_place(const std::vector<std::string>& forms, double share) const {
    for (const std::string& form : forms) EXPECT_GE(share_in_place(converted(form)), share) << form;
  }

  void expect_hidden_part_empty(const std::string& bytes, const std::string& form) const {
    // ImageMagick 7 spoils the alpha of a grey palette, and leaves no opaque pixel to read.
    if (form.find("palette.") != std::string::npos &&
        made_by(fmt::format("identify -format '%[fx:maxima.a]' {} > alpha",
                            form.substr(form.find("palette.")))) != "1")
      return;
    cv::Mat painted = upright_.clone();
    painted.colRange(0, kHiddenColumns) = cv::Scalar::all(128);
    View expected = view_of(encode_png(painted));
    std::erase_if(expected.points, [](cv::Point2f point) { return point.x < kHiddenColumns; });
    const View view = view_of(bytes);
    EXPECT_GE(share_in_place(expected, view), kLossy) << form;
    EXPECT_EQ(
        std::ranges::count_if(view.points, [](cv::Point2f point) { return point.x < kHiddenColumns - 1; }), 0)
        << form;
  }

  static cv::Mat pixels_of(std::string_view bytes, Colour colour = Colour::kBgr) {
    return decode_image(bytes, colour, 1600).pixels;
  }
  static std::vector<std::string> pages_of(std::string_view stack) {
    std::vector<std::string> pages(image_contents(stack).pages);
    pages_as_png(stack, {}, [&](int page, const std::string& png) { pages[page] = png; });
    return pages;
  }
  static double difference(const cv::Mat& a, const cv::Mat& b) { return cv::norm(a, b, cv::NORM_INF); }

  std::string tiff_of(const cv::Mat& samples) const {
    cv::imwrite(workspace_ / "samples.tif", samples);
    return workspace_.read("samples.tif");
  }

  static void expect_refusal(const std::string& bytes, const char* cause) {
    EXPECT_THAT([&] { view_of(bytes); }, ThrowsMessage<InputError>(HasSubstr(cause))) << bytes.substr(0, 12);
  }

  Workspace workspace_;
  cv::Mat upright_ = RenderedScene({1, {480, 360}}).render(0)(cv::Rect(120, 100, 240, 180)).clone();
  View clean_ = view_of(encode_png(upright_));
};

}  // namespace matchlift
