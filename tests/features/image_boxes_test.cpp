// HEIC, AVIF and JPEG XL, and the focal lengths in their boxes.
#include "support/image_forms.h"

namespace matchlift {
namespace {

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

  std::string belied = file;  // the grid's own record of its size
  belied.replace(belied.find(items[0]) + 4, 4, number(20'000, 2) + number(20'000, 2));
  expect_refusal(belied, "exceeds");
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

}  // namespace
}  // namespace matchlift
