// The common formats in all their forms, pages and masks.
#include "support/image_forms.h"

namespace matchlift {
namespace {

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
  const std::vector<std::string> pages = pages_of(stack);
  EXPECT_EQ(difference(pixels_of(pages[1]), as_stored(upright_, 2)), 0);
  EXPECT_EQ(difference(pixels_of(pages[2]), upright_.colRange(0, 100)), 0);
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
