// Samples of more than 8 bits, HDR, and the stacks of microscopes.
#include "support/image_forms.h"

namespace matchlift {
namespace {

class DeepImages : public ImageForms {
 protected:
  DeepImages() {
    cv::normalize(pixels_of(encode_png(upright_), Colour::kGrey), grey_, 0, 255, cv::NORM_MINMAX);
  }

  cv::Mat scaled(int depth, double black, double white) const {
    cv::Mat samples;
    grey_.convertTo(samples, depth, (white - black) / 255, black);
    return samples;
  }

  // Plane k is 4 x 2 pixels of the value 10 (k + 1). All the samples follow the first directory, as in
  // ImageJ.
  static std::string stack(int planes, int directories, const std::string& description) {
    constexpr size_t kDirectoryBytes = 2 + 7 * 12 + 4;
    const size_t samples = 8 + kDirectoryBytes + description.size() + 1;
    const auto directory = [&](size_t k) {
      std::string text = number(7, 2);
      for (const auto [tag, count, value] : {std::array<size_t, 3>{256, 1, 4},
                                             {257, 1, 2},
                                             {258, 1, 8},
                                             {262, 1, 1},
                                             {270, description.size() + 1, 8 + kDirectoryBytes},
                                             {273, 1, samples + 8 * k},
                                             {279, 1, 8}})
        text += number(tag, 2) + number(tag == 270 ? 2 : 4, 2) + number(count, 4) + number(value, 4);
      const size_t next = samples + size_t{8} * planes + k * kDirectoryBytes;
      return text + number(std::cmp_less(k + 1, directories) ? next : 0, 4);
    };
    std::string file = "MM\0*"s + number(8, 4) + directory(0) + description + '\0';
    for (int k = 0; k < planes; ++k) file.append(8, static_cast<char>(10 * (k + 1)));
    for (int k = 1; k < directories; ++k) file += directory(k);
    return file;
  }

  // The red and the green of each page.
  using Colours = std::vector<std::pair<int, int>>;
  static Colours colours_of(const std::string& file) {
    Colours colours;
    for (const std::string& page : pages_of(file)) {
      const cv::Vec3b pixel = pixels_of(page).at<cv::Vec3b>(1, 3);
      colours.emplace_back(pixel[2], pixel[1]);
    }
    return colours;
  }

  static std::string ome(const std::string& order, const std::string& runs) {
    return fmt::format(
        R"(<?xml version="1.0"?><OME UUID="here"><Image><Pixels DimensionOrder="{}" SizeC="2" )"
        R"(SizeZ="2" SizeT="1">{}</Pixels></Image></OME>)",
        order, runs);
  }

  cv::Mat grey_;
};

TEST_F(DeepImages, SamplesFarAboveZeroGetABlack) {
  cv::Mat thermal = scaled(CV_16U, 29000, 29800);
  EXPECT_EQ(difference(pixels_of(tiff_of(thermal), Colour::kGrey), grey_), 0);
  EXPECT_EQ(difference(pixels_of(tiff_of(scaled(CV_32F, 290, 298)), Colour::kGrey), grey_), 0);
  thermal.at<uint16_t>(90, 0) = grey_.at<uint8_t>(90, 0) = 0;  // a dead pixel
  EXPECT_EQ(difference(pixels_of(encode_png(thermal), Colour::kGrey), grey_), 0);
}

TEST_F(DeepImages, APhotographWithNoDeepShadowKeepsItsLook) {
  EXPECT_LE(difference(pixels_of(tiff_of(scaled(CV_16U, 40 * 257, UINT16_MAX)), Colour::kGrey),
                       scaled(CV_8U, 40, 255)),
            1);
}

TEST_F(DeepImages, ThePagesOfAStackShareOneRange) {
  const cv::Mat plain = scaled(CV_16U, 0, 1000);
  cv::Mat glinting = plain.clone();
  glinting.rowRange(0, 5) = 4000;
  cv::imwrite(workspace_ / "stack.tif", std::vector{plain, glinting});
  const std::vector<std::string> pages = pages_of(workspace_.read("stack.tif"));
  EXPECT_EQ(difference(pixels_of(pages[0]).rowRange(5, 180), pixels_of(pages[1]).rowRange(5, 180)), 0);
}

TEST(SharedRanges, JoinCropsAndKeepSensorsApart) {
  const std::vector<std::optional<SampleExtent>> extents = {
      SampleExtent{{60, 40}, CV_16U, 5, 1000}, SampleExtent{{50, 40}, CV_16U, 5, 4000},
      SampleExtent{{32, 24}, CV_16U, 29000, 29500}, SampleExtent{{24, 32}, CV_16U, 29200, 29800},
      std::nullopt};
  std::vector<std::pair<float, float>> found;
  for (const std::optional<SampleRange>& range : shared_ranges(extents))
    found.emplace_back(range.value_or(SampleRange()).black, range.value_or(SampleRange()).white);
  EXPECT_EQ(found, (decltype(found){{0, 4095}, {0, 4095}, {29000, 29800}, {29000, 29800}, {0, 0}}));
}

TEST_F(DeepImages, TheChannelsOfAnImageJSliceAreOnePage) {
  const std::string description = "ImageJ=1.54f\nimages=4\nchannels=2\nslices=2\nhyperstack=true\n";
  EXPECT_EQ(colours_of(stack(4, 4, description)), (Colours{{10, 20}, {30, 40}}));
  EXPECT_EQ(colours_of(stack(4, 1, description)), (Colours{{10, 20}, {30, 40}}));
  EXPECT_EQ(colours_of(stack(2, 2, description)), (Colours{{10, 10}, {20, 20}})) << "pages saved out of it";
  EXPECT_EQ(pixels_of(stack(3, 3, "ImageJ=1\nimages=3\nchannels=3\n")).at<cv::Vec3b>(0),
            cv::Vec3b(30, 20, 10));
}

TEST_F(DeepImages, AnImageJStackWithOneDirectoryHasAllItsPages) {
  EXPECT_EQ(colours_of(stack(3, 1, "ImageJ=1.54f\nimages=3\n")), (Colours{{10, 10}, {20, 20}, {30, 30}}));
  const ImageContents cut = image_contents(stack(3, 1, "ImageJ=1.54f\nimages=5\n"));
  EXPECT_EQ(cut.pages, 3);
  EXPECT_THAT(cut.unused, HasSubstr("truncated"));
}

TEST_F(DeepImages, OmeTiffPlacesEachPlane) {
  EXPECT_EQ(colours_of(stack(4, 4, ome("XYCZT", "<TiffData/>"))), (Colours{{10, 20}, {30, 40}}));
  EXPECT_EQ(colours_of(stack(4, 4, ome("XYZCT", R"(<TiffData IFD="0" PlaneCount="4"/>)"))),
            (Colours{{10, 30}, {20, 40}}));
  EXPECT_EQ(colours_of(stack(2, 2, ome("XYCZT", R"(<TiffData IFD="0" FirstC="1"/><TiffData IFD="1"/>)"))),
            (Colours{{20, 10}}));
  const std::string two_files = R"(<TiffData IFD="0" PlaneCount="2"><UUID>there</UUID></TiffData>)"
                                R"(<TiffData IFD="0" FirstC="1"><UUID>here</UUID></TiffData>)"
                                R"(<TiffData IFD="1" FirstC="1" FirstZ="1"><UUID>here</UUID></TiffData>)";
  EXPECT_EQ(colours_of(stack(2, 2, ome("XYCZT", two_files))), (Colours{{10, 10}, {20, 20}}));
}

// The signals are those of ITU-R BT.2408 for an 18% grey card and for white paper.
TEST_F(DeepImages, HdrStillsAreToneMapped) {
  for (const auto& [transfer, paper] : {std::pair(18, 0.75), {16, 0.58}}) {
    cv::Mat3w signals(64, 64, cv::Vec3w::all(cv::saturate_cast<uint16_t>(0.38 * UINT16_MAX)));
    signals.rowRange(32, 64) = cv::Vec3w::all(cv::saturate_cast<uint16_t>(paper * UINT16_MAX));
    std::string png = encode_png(signals);
    workspace_.write("signals.png", png);
    const std::string avif = made_by(
        fmt::format("ffmpeg -y -v error -i signals.png -vf 'scale=out_color_matrix=bt2020,format=yuv420p10le,"
                    "setparams=color_primaries=bt2020:color_trc={0}:colorspace=bt2020nc' -color_primaries "
                    "bt2020 -color_trc {0} "
                    "-colorspace bt2020nc -crf 5 hdr.avif",
                    transfer));
    png.insert(33, number(4, 4) + "cICP\x09" + number(transfer, 1) + "\0\1"s + number(0, 4));
    for (const std::string& file : {avif, png}) {
      const cv::Mat1b pixels = pixels_of(file, Colour::kGrey);
      EXPECT_NEAR(pixels(10, 10), 100, 4) << transfer << file.substr(0, 12);
      EXPECT_NEAR(pixels(50, 10), 231, 4) << transfer << file.substr(0, 12);
    }
  }
}

}  // namespace
}  // namespace matchlift
