#include "matchlift/features/image.h"

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "matchlift/features/pages.h"
#include "matchlift/features/view.h"
#include "report/pictures.h"
#include "support/photographs.h"

namespace matchlift {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

// For putting files together.
std::string number(size_t value, int bytes) {
  std::string text;
  while (bytes-- > 0) text += static_cast<char>(value >> (8 * bytes));
  return text;
}
std::string box(const char* type, const std::string& body) {
  return number(body.size() + 8, 4) + type + body;
}
std::string body_of(const std::string& file, const char* type) {
  const size_t at = file.find(type);
  return file.substr(at + 4,
                     static_cast<uint8_t>(file[at - 2]) * 256 + static_cast<uint8_t>(file[at - 1]) - 8);
}
const std::string kExifOf50Millimetres =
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

TEST_F(ImageForms, LosslessFormsKeepThePointsInPlace) {
  expect_points_in_place({"-grayscale Rec601Luma grey.png",
                          "-interlace PNG interlaced.png",
                          "PNG48:deep.png",
                          "PNG32:opaque.png",
                          "-grayscale Rec601Luma grey.tif",
                          "-compress lzw lzw.tif",
                          "-depth 16 -define tiff:endian=msb deep.tif",
                          "-depth 12 packed.tif",
                          "-define tiff:tile-geometry=64x64 tiles.tif",
                          "-interlace plane planes.tif",
                          "-colorspace CMYK cmyk.tif",
                          "-depth 32 -define quantum:format=floating-point -compress zip float.tif",
                          "TIFF64:big.tif",
                          "-define webp:lossless=true exact.webp",
                          "new.bmp",
                          "BMP3:old.bmp",
                          "binary.ppm",
                          "-compress none text.ppm",
                          "-depth 16 deep.ppm",
                          "-grayscale Rec601Luma grey.pgm"},
                         kLossless);
}

TEST_F(ImageForms, LossyFormsKeepThePointsInPlace) {
  expect_points_in_place(
      {"-quality 97 baseline.jpg", "-quality 97 -interlace Plane progressive.jpg",
       "-quality 97 -colorspace CMYK cmyk.jpg", "-quality 97 -grayscale Rec601Luma grey.jpg",
       "-quality 97 lossy.webp", "-quality 97 -colorspace YCbCr -compress jpeg jpeg.tif",
       "-grayscale Rec601Luma -depth 6 shallow.pgm"},
      kLossy);
}

TEST_F(ImageForms, APaletteGivesThePointsOfItsColours) {
  const View clean = view_of(converted("-colors 200 PNG24:reduced.png"));
  for (const std::string name : {"palette.png", "palette.tif", "palette.bmp"})
    EXPECT_GE(share_in_place(clean, view_of(made_by("convert reduced.png -type Palette " + name))), kLossless)
        << name;
}

TEST_F(ImageForms, TenToFourteenBitsInSixteenAreNotTakenForBlack) {
  for (const int bits : {10, 12, 14}) {
    cv::Mat deep;
    upright_.convertTo(deep, CV_16U, ((1 << bits) - 1) / 255.0);
    for (const char* name : {"deep.png", "deep.tif"}) {
      cv::imwrite(workspace_ / name, deep);
      EXPECT_GE(share_in_place(workspace_.read(name)), kLossless) << bits << name;
    }
  }
}

TEST_F(ImageForms, AllEightOrientationsGiveTheUprightPoints) {
  const std::array names = {"TopLeft", "TopRight", "BottomRight", "BottomLeft",
                            "LeftTop", "RightTop", "RightBottom", "LeftBottom"};
  for (int orientation = 1; orientation <= 8; ++orientation) {
    SCOPED_TRACE(orientation);
    EXPECT_GE(share_in_place(jpeg_with_orientation(upright_, orientation, orientation % 2 == 0)), kLossy);
    workspace_.write("stored.png", encode_png(as_stored(upright_, orientation)));
    EXPECT_EQ(
        view_of(made_by(fmt::format("convert stored.png -orient {} turned.tif", names[orientation - 1])))
            .points,
        clean_.points);
  }
}

TEST_F(ImageForms, PngAndWebpAreTurnedByTheirExifToo) {
  // The checksum is left wrong, which costs a chunk that libpng does not need only a warning.
  const std::string png =
      encode_png(as_stored(upright_, 6)).insert(33, "\0\0\0\32eXIf"s + exif_block(6) + "crc!");
  EXPECT_EQ(view_of(png).points, clean_.points);

  workspace_.write("turned.jpg", jpeg_with_orientation(upright_, 8));
  EXPECT_GE(share_in_place(made_by("convert turned.jpg -define webp:lossless=true turned.webp")), kLossy);
}

TEST_F(ImageForms, AScaledImageHasItsPointsInFullSizePixels) {
  cv::Mat large;
  cv::resize(upright_, large, {}, 3, 3, cv::INTER_NEAREST);
  View view = extract_features(decode_image(jpeg_with_orientation(large, 6), Colour::kGrey, upright_.cols));
  ASSERT_EQ(view.size, large.size());
  for (cv::Point2f& point : view.points) point = (point - cv::Point2f(1, 1)) / 3;
  view.size = clean_.size;
  EXPECT_GE(share_in_place(clean_, view), kLossless);
}

TEST_F(ImageForms, TransparentPixelsHoldNoPoints) {
  NEEDS_PROGRAM("heif-enc");
  for (const std::string form : {"rgba.png", "PNG64:deep.png", "-grayscale Rec601Luma grey.png", "rgba.tif",
                                 "-depth 16 deep.tif", "-quality 97 rgba.webp", "rgba.bmp"})
    expect_hidden_part_empty(converted(kAlpha + " "s + form), form);
  const std::string keyed =
      "-grayscale Rec601Luma -evaluate max 1% -fill black -draw 'rectangle 0,0 79,179' -transparent black ";
  for (const std::string form :
       {"-define png:color-type=0 keyed.png", "-define png:color-type=2 keyed.png", "PNG8:palette.png"})
    expect_hidden_part_empty(converted(keyed + form), form);
  expect_hidden_part_empty(made_by("heif-enc -q 90 rgba.png -o rgba.heic"), "heic");
}

TEST_F(ImageForms, RarerTiffLayoutsKeepThePointsInPlace) {
  expect_points_in_place(
      {"-depth 16 -interlace plane planes.tif", "-depth 16 -colorspace CMYK cmyk.tif",
       "-grayscale Rec601Luma -negate -depth 16 -define quantum:polarity=min-is-white white.tif",
       "-rotate 270 +repage -orient RightTop -define tiff:tile-geometry=64x64 turned.tif"},
      kLossless);
  expect_points_in_place({"-colorspace YCbCr luma.tif"}, kLossy);
  const View four_bits = view_of(converted("-colors 16 -type Palette -depth 4 four.tif"));
  EXPECT_GE(share_in_place(view_of(made_by("convert four.tif PNG24:four.png")), four_bits), kLossless);
  for (const std::string form : {"grey.tif", "-depth 16 grey.tif", "-type PaletteAlpha palette.tif"})
    expect_hidden_part_empty(converted(kAlpha + " -grayscale Rec601Luma "s + form), form);
}

TEST_F(ImageForms, HeicKeepsThePointsInPlace) {
  NEEDS_PROGRAM("heif-enc");
  EXPECT_GE(share_in_place(made_by("heif-enc -q 90 -t 64 clean.png -o thumbnailed.heic")), kLossy);
  converted("PNG48:deep.png");
  EXPECT_GE(share_in_place(made_by("heif-enc -q 90 -b 10 deep.png -o deep.heic")), kLossy);
}

// A phone stores a grid of tiles as the sensor saw them, and a rotation. libheif 1.15 cannot write that, so
// the container is put together here around tiles that it coded.
TEST_F(ImageForms, APhonesRotatedGridOfHeicTilesKeepsThePointsInPlace) {
  NEEDS_PROGRAM("heif-enc");
  const std::string version = number(0, 4);
  cv::Mat stored;  // 180 x 240 in two tiles of 192 x 128
  cv::copyMakeBorder(as_stored(upright_, 6), stored, 0, 16, 0, 12, cv::BORDER_REPLICATE);
  std::vector<std::string> items = {"\0\0\1\0"s + number(180, 2) + number(240, 2)};
  std::string properties = box("ispe", version + number(180, 4) + number(240, 4)) + box("irot", "\3") +
                           box("ispe", version + number(192, 4) + number(128, 4));
  for (const int top : {0, 128}) {
    workspace_.write("tile.png", encode_png(stored.rowRange(top, top + 128)));
    const std::string tile = made_by("heif-enc -q 90 tile.png -o tile.heic");
    items.push_back(body_of(tile, "mdat"));
    properties += box("hvcC", body_of(tile, "hvcC"));
  }
  const std::string start = box("ftyp", "heic" + version + "mif1heic");
  std::string data;
  std::string places;
  std::string kinds;
  for (size_t id = 1; id <= items.size(); data += items[id++ - 1]) {
    places += number(id, 2) + number(1, 4) + number(start.size() + 8 + data.size(), 4) +
              number(items[id - 1].size(), 4);
    kinds += box("infe", "\2\0\0"s + number(id > 1 ? 1 : 0, 1) + number(id, 2) + number(0, 2) +
                             (id > 1 ? "hvc1" : "grid") + '\0');
  }
  const std::string uses = number(3, 4) + "\0\1\2\1\202"s + "\0\2\2\3\204"s + "\0\3\2\3\205"s;
  const std::string meta =
      box("hdlr", version + version + "pict" + std::string(13, '\0')) + box("pitm", version + number(1, 2)) +
      box("iloc", version + "\104\0\0\3"s + places) + box("iinf", version + number(3, 2) + kinds) +
      box("iref", version + box("dimg", "\0\1\0\2\0\2\0\3"s)) +
      box("iprp", box("ipco", properties) + box("ipma", version + uses));
  const std::string file = start + box("mdat", data) + box("meta", version + meta);
  EXPECT_GE(share_in_place(file), kLossy);
  EXPECT_EQ(decode_image(file, Colour::kGrey, 1).orientation, 6);
}

// As iOS 18 writes it: the EXIF block and the gain map refer to the tone map item as well as to the image.
TEST_F(ImageForms, AHeicWithAToneMapIsReadWithItsFocalLength) {
  NEEDS_PROGRAM("heif-enc");
  const std::string version = number(0, 4);
  workspace_.write("even.png", encode_png(upright_.rowRange(0, 176)));
  const std::string plain = made_by("heif-enc -q 90 even.png -o plain.heic");
  const std::vector<std::pair<std::string, std::string>> items = {{"hvc1", body_of(plain, "mdat")},
                                                                  {"hvc1", body_of(plain, "mdat")},
                                                                  {"tmap", std::string(8, '\0')},
                                                                  {"Exif", version + kExifOf50Millimetres}};
  const std::string start = box("ftyp", "heic" + version + "mif1heictmap");
  std::string data;
  std::string places;
  std::string kinds;
  for (size_t id = 1; id <= items.size(); data += items[id++ - 1].second) {
    places += number(id, 2) + number(1, 4) + number(start.size() + 8 + data.size(), 4) +
              number(items[id - 1].second.size(), 4);
    kinds += box("infe", "\2\0\0\0"s + number(id, 2) + number(0, 2) + items[id - 1].first + '\0');
  }
  const std::string properties = box("ispe", version + number(240, 4) + number(176, 4)) +
                                 box("hvcC", body_of(plain, "hvcC")) +
                                 box("auxC", version + "urn:com:apple:photo:2020:aux:hdrgainmap" + '\0');
  const auto file_with = [&](const std::string& references) {
    return start + box("mdat", data) +
           box("meta",
               version + box("hdlr", version + version + "pict" + std::string(13, '\0')) +
                   box("pitm", version + number(1, 2)) + box("iloc", version + "\104\0\0\4"s + places) +
                   box("iinf", version + number(4, 2) + kinds) + box("iref", version + references) +
                   box("iprp", box("ipco", properties) +
                                   box("ipma", version + number(2, 4) + "\0\1\2\1\202\0\2\3\1\202\203"s)));
  };
  const std::string shared = box("auxl", "\0\2\0\2\0\1\0\3"s) + box("cdsc", "\0\4\0\2\0\1\0\3"s);
  const Picture picture =
      decode_image(file_with(shared + box("dimg", "\0\3\0\2\0\1\0\2"s)), Colour::kBgr, 1600);
  EXPECT_EQ(difference(picture.pixels, pixels_of(plain)), 0);
  EXPECT_NEAR(picture.focal, 50 / 43.27 * std::hypot(240, 176), 0.1);
  if (decoder_versions() < "libheif 1.18") expect_refusal(file_with(shared), "libheif before 1.18");
}

TEST_F(ImageForms, AvifAndJpegXlKeepThePointsInPlace) {
  NEEDS_PROGRAM("heif-enc");
  EXPECT_GE(share_in_place(made_by("heif-enc -A -q 90 -p speed=9 clean.png -o lossy.avif")), kLossy);
  const std::string jxl = "ffmpeg -v error -y -i clean.png -effort 3 ";
  EXPECT_EQ(difference(pixels_of(made_by(jxl + "-distance 0 exact.jxl")), upright_), 0);
  EXPECT_GE(share_in_place(made_by(jxl + "-distance 0.3 -pix_fmt rgb48le deep.jxl")), kLossy);
  converted(kAlpha + " rgba.png"s);
  expect_hidden_part_empty(made_by("ffmpeg -v error -i rgba.png -effort 3 -distance 0 rgba.jxl"), "jxl");
  for (const char* name : {"lossy.avif", "exact.jxl"}) {
    const std::string file = workspace_.read(name);
    expect_refusal(file.substr(0, file.size() * 2 / 3), "truncated");
  }
}

TEST_F(ImageForms, TiffAndJpegXlGiveTheirFocalLength) {
  constexpr double kFocal = 50 / 43.27 * 300;
  std::string stream = made_by("ffmpeg -v error -i clean.png -effort 1 -distance 0 plain.jxl");
  if (stream.starts_with('\0')) stream.erase(0, stream.find("\xFF\x0A"));
  const std::string jxl = box("JXL ", "\r\n\x87\n") + box("ftyp", "jxl \0\0\0\0jxl "s) +
                          box("Exif", number(0, 4) + kExifOf50Millimetres) + box("jxlc", stream);
  EXPECT_NEAR(decode_image(jxl, Colour::kGrey, 1600).focal, kFocal, 0.1);

  // The block is a TIFF file itself, and gets a directory with pixels.
  std::string tiff = kExifOf50Millimetres + std::string(size_t{240} * 180, '\1');
  tiff.replace(4, 4, number(tiff.size(), 4)).append(number(7, 2));
  for (const auto& [tag, value] :
       {std::pair(256, 240), {257, 180}, {258, 8}, {262, 1}, {273, 44}, {279, 240 * 180}, {34665, 26}})
    tiff += number(tag, 2) + number(4, 2) + number(1, 4) + number(value, 4);
  EXPECT_NEAR(decode_image(tiff + number(0, 4), Colour::kGrey, 1600).focal, kFocal, 0.1);
}

TEST_F(ImageForms, PixelsAreThoseThatOpenCvDecodes) {
  for (const std::string form :
       {"plain.jpg", "-interlace Plane -sampling-factor 2x2 half.jpg", "-colorspace CMYK cmyk.jpg",
        "-colorspace Gray grey.jpg", "-interlace PNG interlaced.png", "PNG8:palette.png",
        "-colorspace Gray -depth 2 two.png", "binary.ppm", "-compress none -depth 5 text.pgm",
        "-threshold 50% binary.pbm", "-threshold 50% -compress none text.pbm",
        "-crop 239x180+0+0 BMP3:odd.bmp", "-colors 99 -compress RLE BMP3:runs.bmp",
        "-colors 16 -compress none BMP3:four.bmp", "-monochrome BMP3:one.bmp", "lossy.webp"}) {
    const std::string file = converted(form);
    const std::vector<uint8_t> bytes(file.begin(), file.end());
    EXPECT_EQ(difference(pixels_of(file), cv::imdecode(bytes, cv::IMREAD_COLOR)), 0) << form;
    if (!form.ends_with(".jpg")) continue;
    EXPECT_EQ(difference(pixels_of(file, Colour::kGrey), cv::imdecode(bytes, cv::IMREAD_GRAYSCALE)), 0)
        << form;
  }
  EXPECT_EQ(difference(pixels_of(converted("BMP2:os2.bmp")), upright_), 0);
  EXPECT_LE(difference(pixels_of(converted("-define bmp:subtype=RGB565 sixteen.bmp")), upright_), 9);
}

TEST_F(ImageForms, SignedSamplesOutliersAndDeepPalettesGiveTheCleanPixels) {
  cv::Mat grey = pixels_of(encode_png(upright_), Colour::kGrey);
  cv::normalize(grey, grey, 0, 255, cv::NORM_MINMAX);
  const auto error_with = [&](int depth, double black, double white, std::optional<double> outlier = {}) {
    const cv::Rect pixel(0, 90, 1, 1);
    cv::Mat samples;
    grey.convertTo(samples, depth, (white - black) / 255, black);
    if (outlier) samples(pixel) = *outlier;
    cv::Mat read = pixels_of(tiff_of(samples), Colour::kGrey);
    grey(pixel).copyTo(read(pixel));
    return difference(read, grey);
  };
  EXPECT_EQ(error_with(CV_8S, -128, 127), 0);
  EXPECT_EQ(error_with(CV_16S, -32768, 32767), 0);
  EXPECT_EQ(error_with(CV_16S, -1024, 3000, -32768), 0);
  EXPECT_EQ(error_with(CV_16U, 0, 4095, 65535), 0);
  EXPECT_EQ(error_with(CV_32F, -1, 1), 0);
  EXPECT_EQ(error_with(CV_32F, 0, 1e-6), 0);
  for (const double outlier : {200.0, -9999.0, HUGE_VAL, -HUGE_VAL, std::nan("")})
    EXPECT_EQ(error_with(CV_32F, 0, 1, outlier), 0) << outlier;

  // Indices of 16 bits, which ImageMagick does not write. Entry 200 k is the grey k.
  std::string palette = "MM\0*"s + number(8, 4) + number(7, 2);
  constexpr int kColours = 65536;
  constexpr int kMap = 8 + 2 + 7 * 12 + 4;
  for (const auto [tag, count, value] : {std::array{256, 1, grey.cols},
                                         {257, 1, grey.rows},
                                         {258, 1, 16},
                                         {262, 1, 3},
                                         {273, 1, kMap + 6 * kColours},
                                         {279, 1, 2 * grey.size().area()},
                                         {320, 3 * kColours, kMap}})
    palette += number(tag, 2) + number(count > 1 ? 3 : 4, 2) + number(count, 4) + number(value, 4);
  palette += number(0, 4);
  for (int k = 0; k < 3 * kColours; ++k)
    palette += number(std::min(255, k % kColours / 200) * size_t{257}, 2);
  for (const uint8_t value : cv::Mat1b(grey)) palette += number(size_t{200} * value, 2);
  EXPECT_EQ(difference(pixels_of(palette, Colour::kGrey), grey), 0);
}

TEST_F(ImageForms, AnAnimationGivesItsFirstFrameAndSaysSo) {
  converted("-flop second.png");
  for (const std::string form : {"-c:v libwebp_anim -lossless 1 moving.webp", "-f apng moving.png"}) {
    const std::string file = made_by("cat clean.png second.png | ffmpeg -v error -f image2pipe -i - " + form);
    EXPECT_EQ(difference(pixels_of(file), upright_), 0) << form;
    EXPECT_THAT(image_contents(file).unused, HasSubstr("animation"));
  }
  EXPECT_EQ(image_contents(converted("still.webp")).unused, "");
}

TEST_F(ImageForms, PagesAreImagesButPyramidLevelsAreNot) {
  const std::string stack =
      converted("\\( clean.png -flop \\) \\( clean.png -crop 100x180+0+0 +repage \\) stack.tif");
  ASSERT_EQ(image_contents(stack).pages, 3);
  EXPECT_EQ(difference(pixels_of(page_as_png(stack, 1)), as_stored(upright_, 2)), 0);
  EXPECT_EQ(difference(pixels_of(page_as_png(stack, 2)), upright_.colRange(0, 100)), 0);
  const ImageContents cut = image_contents(stack.substr(0, stack.size() - 9000));
  EXPECT_EQ(cut.pages, 2);
  EXPECT_THAT(cut.unused, HasSubstr("truncated"));

  for (const std::string form :
       {"-define ptif:pyramid=32x3 PTIF:marked.tif",
        "\\( clean.png -resize 25% \\) -define tiff:tile-geometry=64x64 unmarked.tif"}) {
    const ImageContents pyramid = image_contents(converted(form));
    EXPECT_EQ(pyramid.pages, 1) << form;
    EXPECT_THAT(pyramid.unused, HasSubstr("pyramid")) << form;
  }
  std::string endless = "MM\0*"s + number(8, 4);
  for (int page = 0; page <= kMaxPages; ++page)
    endless += "\0\1\1\0\0\4\0\0\0\1\0\0\0\1"s + number(endless.size() + 18, 4);
  expect_refusal(endless, "limit of 10000 pages");
}

TEST_F(ImageForms, AJpegMayHaveAVideoAfterItsEnd) {
  const std::string jpeg = encode_jpeg(upright_, 97);
  EXPECT_EQ(view_of(jpeg + "\0\0\0\30ftypmp42\xFF\xD8\xFF"s).points, view_of(jpeg).points);
}

TEST_F(ImageForms, ATruncatedFileIsRefusedInEveryFormat) {
  NEEDS_PROGRAM("heif-enc");
  std::vector<std::string> files = {made_by("heif-enc clean.png -o whole.heic")};
  for (const std::string format : {"jpg", "png", "tif", "webp", "bmp", "ppm"})
    files.push_back(converted("whole." + format));
  for (const std::string& file : files) expect_refusal(file.substr(0, file.size() * 2 / 3), "truncated");
  expect_refusal("", "empty");
  expect_refusal("GIF89a and so on", "not a JPEG, PNG");
}

TEST_F(ImageForms, ADamagedFileNeverReachesAnotherFormatsDecoder) {
  const std::string dicom = std::string(128, '\1') + "DICM" + std::string(60, '\1');
  expect_refusal(std::string(dicom).replace(0, 16, "RIFF\100\0\0\0WEBPVP8L"s), "its header is damaged");
  expect_refusal(std::string(dicom).replace(0, 6, "\x89PNG\r\n"), "not a JPEG, PNG");
}

TEST_F(ImageForms, CameraRawIsNamedAsSuch) {
  expect_refusal("II*\0\20\0\0\0CR\2\0"s, "camera RAW");
  expect_refusal("\0\0\0\30ftypcrx "s, "camera RAW");
  expect_refusal("II*\0\10\0\0\0\1\0\x12\xC6\1\0\4\0\0\0\1\4\0\0\0\0\0\0"s, "camera RAW");  // DNG
}

TEST_F(ImageForms, TooManyPixelsAreRefusedFromTheHeader) {
  std::string jpeg = encode_jpeg(upright_, 50);
  expect_refusal(jpeg.replace(jpeg.find("\xFF\xC0") + 5, 4, "\x4E\x20\x4E\x20"),
                 "20000 x 20000 pixels; the limit is 250");
  expect_refusal(encode_png(upright_).replace(16, 8, "\0\1\0\0\0\1\0\0"s), "65536 x 65536 pixels");
  expect_refusal("P5\n# no pixels follow\n20000 12501\n255\n", "20000 x 12501 pixels");
  expect_refusal("\xFF\x0A\xFC\x70\x22\x03\0\0\0\0\0\0\0\0"s, "the limit is 250");
  expect_refusal("P4\n20000# 20000\n1\n", "a comment within a number");
}

TEST_F(ImageForms, AMaskHidesWhatIsBlackOrTransparent) {
  const auto allowed_by = [&](const cv::Mat& mask) {
    Picture picture = decode_image(encode_png(upright_), Colour::kGrey, 1600);
    apply_mask(decode_image(encode_png(mask), Colour::kGrey, 1600), picture);
    return cv::boundingRect(picture.mask);
  };
  const cv::Rect right_half(120, 0, 120, 180);
  EXPECT_EQ(allowed_by(cv::Mat1b({1, 2}, {0, 255})), right_half);
  EXPECT_EQ(allowed_by(cv::Mat1b({1, 2}, {0, 1})), right_half);
  const cv::Vec4b clear(255, 255, 255, 0);
  const cv::Vec4b black(0, 0, 0, 255);
  const cv::Vec4b white(255, 255, 255, 255);
  EXPECT_EQ(allowed_by(cv::Mat4b({1, 4}, {clear, black, white, white})), right_half);
  EXPECT_EQ(allowed_by(cv::Mat4b({1, 2}, {clear, black})), right_half);
}

}  // namespace
}  // namespace matchlift
