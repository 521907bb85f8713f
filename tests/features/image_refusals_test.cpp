// Files that are refused, each with its cause.
#include "support/image_forms.h"

namespace matchlift {
namespace {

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

}  // namespace
}  // namespace matchlift
