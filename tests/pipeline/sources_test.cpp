
#include <opencv2/imgproc.hpp>

#include "io/result_images.h"
#include "matchlift/features/encode.h"
#include "matchlift/pipeline.h"
#include "support/photographs.h"
#include "video/frame_choice.h"

namespace matchlift {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

cv::Mat texture(cv::Size size) {
  cv::Mat1b noise(size / 6);
  cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
  cv::Mat smooth;
  cv::resize(noise, smooth, size, 0, 0, cv::INTER_CUBIC);
  return smooth;
}

class RunOnSources : public testing::Test {
 protected:
  RunOnSources() {
    space_.write("wall.png", encode_png(wall_));
    for (int k = 0; k < 3; ++k) space_.write(fmt::format("photos/é {}.png", k), encode_png(window(20 * k)));
  }

  cv::Mat window(int left) const { return wall_(cv::Rect(left, 0, 128, 96)); }

  void make(const std::string& line) const {
    ASSERT_THAT(shell(fmt::format("cd '{}' && {}", space_.path().string(), line)), Succeeds());
  }
  // At 10 frames a second, frame n shows window(8 n).
  void film(const std::string& output, const std::string& filters = "null") const {
    make(fmt::format(
        "ffmpeg -v error -loop 1 -framerate 10 -i wall.png -frames:v 5 -vf 'crop=128:96:8*n:0,{}' -crf 10 "
        "-pix_fmt yuv420p {}",
        filters, output));
  }

  Outcome run(const std::vector<std::string>& sources) const {
    std::vector<std::string> words = {"run", "-o", space_ / "out"};
    for (const std::string& source : sources) words.push_back(space_ / source);
    return command(words);
  }
  std::string tracks_of(const std::vector<std::string>& sources) const {
    EXPECT_THAT(run(sources), Succeeds());
    std::string tracks = space_.read("out/tracks.csv");
    EXPECT_GT(std::ranges::count(tracks, '\n'), 100);
    return tracks;
  }

  void expect_tracks_to_slide(int images, float step) const {
    const Result result = load(space_ / "out");
    ASSERT_EQ(result.input.images.size(), images);
    EXPECT_EQ(result.input.views[0].size, cv::Size(128, 96));
    const auto on_wall = [&](Point point) {
      const auto [image, index] = point;
      return result.input.views[image].points[index] + cv::Point2f(step * image, 0);
    };
    const auto right = std::ranges::count_if(result.tracks, [&](const Track& track) {
      return cv::norm(on_wall(track.front()) - on_wall(track.back())) < 1;
    });
    EXPECT_GT(right, std::max(50.0, 0.9 * result.tracks.size()));
  }

  Workspace space_;
  cv::Mat wall_ = texture({192, 96});
};

// The signals are those of ITU-R BT.2408 for an 18% grey card and for white paper, and a highlight.
TEST_F(RunOnSources, HdrVideoIsToneMapped) {
  for (const auto& [transfer, signals] :
       {std::pair("arib-std-b67", std::array{0.38, 0.75, 0.95}), {"smpte2084", {0.38, 0.58, 0.72}}}) {
    cv::Mat1w wall;
    wall_.convertTo(wall, CV_16U, 150);
    for (int k = 0; k < 3; ++k) wall.rowRange(8 * k, 8 * k + 8) = signals[k] * UINT16_MAX;
    space_.write("wall.png", encode_png(wall));
    make(
        fmt::format("ffmpeg -y -v error -loop 1 -i wall.png -frames:v 3 -vf "
                    "'format=rgb48,crop=128:96:8*n:0,scale=out_color_matrix=bt2020,format=yuv420p10le,"
                    "setparams=color_primaries=bt2020:color_trc={}:colorspace=bt2020nc' -c:v ffv1 hdr.mkv",
                    transfer));
    ASSERT_THAT(run({"hdr.mkv"}), Succeeds());
    const cv::Mat1b frame =
        read_picture(image_files(load(space_ / "out")).front(), Colour::kGrey, 999).pixels;
    EXPECT_NEAR(frame(4, 60), 100, 4) << transfer;  // 26 of 203 nits, in sRGB
    EXPECT_NEAR(frame(12, 60), 231, 4) << transfer;
    EXPECT_NEAR(frame(20, 60), 250, 3) << transfer;
  }
}

TEST_F(RunOnSources, FilesAndListsGiveTheTracksOfTheirFolder) {
  const std::string clean = tracks_of({"photos"});
  space_.write("photos/other.png", encode_png(wall_));
  EXPECT_EQ(tracks_of({"photos/é 2.png", "photos/é 0.png", "photos/é 1.png"}), clean);
  space_.write("lists/all.txt",
               "\xEF\xBB\xBF# chosen\r\n../photos/é 0.png\r\n\r\n\"..\\photos\\é 1.png\"\r\n" +
                   (space_ / "photos/é 2.png").string() + "\n../photos/é 0.png");
  EXPECT_THAT(run({"lists/all.txt"}).errors, HasSubstr("named more than once (1 file: é 0.png)"));
  EXPECT_EQ(space_.read("out/tracks.csv"), clean);

  space_.write("bad.txt", "photos/é 0.png\nphotos/absent.png\n");
  EXPECT_THAT(run({"bad.txt"}), IsRefusedWith("bad.txt:2: there is no file called \"photos/absent.png\""));
  EXPECT_THAT(run({"wall.png", "absent.png"}), IsRefusedWith("absent.png: there is no such file"));
  EXPECT_THAT(run({"wall.png"}), IsRefusedWith("two or more readable images"));
}

TEST_F(RunOnSources, WhatIsPassedOverIsCountedWithItsReason) {
  for (const char* name : {"a.txt", "b.xmp", ".DS_Store", "é 0.MOV"})
    space_.write("photos" / Path(name), "other");
  make("convert wall.png -define ptif:pyramid=32x3 PTIF:photos/pyramid.tif");
  const Outcome outcome = run({"photos"});
  for (const char* warning : {"nor a video (2 files: a.txt, b.xmp)", "system files (1 file: .DS_Store)",
                              "Live Photos (1 file: é 0.MOV)", "pyramid levels (1 file: pyramid.tif)"})
    EXPECT_THAT(outcome.errors, HasSubstr(warning));
}

TEST_F(RunOnSources, AVideoWhoseFrameRateRisesIsNotDamaged) {
  const std::string passthrough =
      shell("ffmpeg -h long").out.find("-fps_mode") == std::string::npos ? "-vsync" : "-fps_mode";
  make(
      "ffmpeg -v error -loop 1 -framerate 10 -i wall.png -frames:v 30 -vf "
      "'crop=128:96:2*n:0,settb=1/1000,setpts=if(lt(N\\,25)\\,100*N\\,2400+10*(N-24))' " +
      passthrough + " passthrough -enc_time_base 1/1000 -crf 10 -pix_fmt yuv420p rising.mkv");
  const Outcome outcome = run({"rising.mkv"});
  EXPECT_THAT(outcome, Succeeds());
  EXPECT_THAT(outcome.errors, testing::Not(HasSubstr("damaged")));
}

TEST_F(RunOnSources, ASecondVideoStreamIsNamed) {
  film("one.ts");
  make("ffmpeg -v error -i one.ts -i wall.png -map 0 -map 1 -c:v:0 copy two.mkv");
  EXPECT_THAT(run({"one.ts"}).errors, testing::Not(HasSubstr("streams")));
  EXPECT_THAT(run({"two.mkv"}).errors, HasSubstr("two.mkv has 2 video streams, and only the first is read"));
  expect_tracks_to_slide(5, 8);
}

TEST_F(RunOnSources, AVideoGivesUprightFramesWithTheirTimes) {
  film("sideways.mp4", "transpose=clock");
  make(
      "ffmpeg -v error -display_rotation 90 -i sideways.mp4 -c copy turned.mov ||"
      "ffmpeg -v error -i sideways.mp4 -c copy -metadata:s:v rotate=90 turned.mov");
  film("clip.webm");
  for (const std::string name : {"turned.mov", "clip.webm"}) {
    ASSERT_THAT(run({name}), Succeeds());
    expect_tracks_to_slide(5, 8);
    EXPECT_THAT(space_.read("out/frames.csv"), HasSubstr(fmt::format("\n{0}/000003.jpg,{0},3,0.3\n", name)));
  }
  EXPECT_FALSE(fs::exists(space_ / "out/frames/turned.mov"));
  fs::remove_all(space_ / "out/cache");
  EXPECT_THAT(
      command({"transfer", space_ / "out", "--from", "clip.webm/000000.jpg", "--to", "clip.webm/000001.jpg"}),
      Succeeds());
}

TEST_F(RunOnSources, ATransportStreamIsKnownByItsPackets) {
  film("-c:v libx264 clip.ts");
  space_.write("cut short", space_.read("clip.ts").substr(100));
  for (const std::string name : {"clip.ts", "cut short"}) {
    ASSERT_THAT(run({name}), Succeeds());
    expect_tracks_to_slide(5, 8);
  }
}

TEST_F(RunOnSources, FramesKeepTheirOwnSizeWhereAVideoChangesIt) {
  film("-c:v libx264 wide.ts");
  film("-c:v libx264 -output_ts_offset 1 tall.ts", "transpose=clock,scale=144:192");
  make("cat wide.ts tall.ts wide.ts > all.ts");
  ASSERT_THAT(run({"all.ts"}), Succeeds());
  const Result result = load(space_ / "out");
  ASSERT_GE(result.input.images.size(), 10);
  for (const Image& image : result.input.images) {
    const int number = std::stoi(Path(image.name).stem());
    cv::Mat expected = window(8 * (number % 5)).clone();
    if (number / 5 == 1) {
      cv::rotate(expected.clone(), expected, cv::ROTATE_90_CLOCKWISE);
      cv::resize(expected, expected, {144, 192});
    }
    const cv::Mat found = decode_image(space_.read("out/frames/" + image.name), Colour::kGrey, 1000).pixels;
    ASSERT_EQ(found.size(), expected.size()) << image.name;
    EXPECT_LT(cv::norm(found, expected, cv::NORM_L1) / found.total(), 8) << image.name;
  }
}

TEST_F(RunOnSources, OddColourTagsDoNotStopAVideo) {
  film("plain.mp4");
  for (const char* tags :
       {"colour_primaries=0:transfer_characteristics=0", "transfer_characteristics=9",
        "colour_primaries=3:transfer_characteristics=3:matrix_coefficients=3", "matrix_coefficients=8"}) {
    make(fmt::format("ffmpeg -y -v error -i plain.mp4 -c copy -bsf:v h264_metadata={} tagged.mkv", tags));
    ASSERT_THAT(run({"tagged.mkv"}), Succeeds()) << tags;
    expect_tracks_to_slide(5, 8);
  }
}

TEST_F(RunOnSources, AVideoThatCannotBeReadIsRefusedWithTheCause) {
  space_.write("cut.mp4", std::string("\0\0\0\20ftypisom\0\0\0\0", 16));
  EXPECT_THAT(run({"cut.mp4"}), IsRefusedWith("cut.mp4: FFmpeg cannot read it: moov atom not found"));
  EXPECT_THAT(shell(fmt::format("cd '{}' && PATH=/absent '{}' run cut.mp4 -o out", space_.path().string(),
                                MATCHLIFT_COMMAND)),
              IsRefusedWith("apt install ffmpeg"));
  make("ffmpeg -v error -f lavfi -i color=s=8192x5000 -frames:v 1 -c:v mjpeg huge.mkv");
  EXPECT_THAT(run({"photos", "huge.mkv"}).errors,
              HasSubstr("huge.mkv is left out: its frames have 8192 x 5000 pixels"));
}

TEST_F(RunOnSources, PagesAndPhotographsShareTheResultsImageFolder) {
  make("cd photos && convert 'é 0.png' 'é 1.png' stack.tif && rm 'é 0.png' 'é 1.png'");
  const std::string tracks = tracks_of({"photos"});
  expect_tracks_to_slide(3, 20);
  EXPECT_EQ(space_.read("out/frames/é 2.png"), space_.read("photos/é 2.png"));
  for (const Path& file : fs::recursive_directory_iterator(space_ / "out/cache/frames")) {
    if (fs::is_regular_file(file)) write_file(file, "damaged");
  }
  EXPECT_EQ(tracks_of({"photos"}), tracks);
  EXPECT_EQ(tracks_of({"out/frames"}), tracks);
  EXPECT_TRUE(fs::exists(space_ / "out/frames/stack.tif/000001.png"));

  save(matchlift::run(space_ / "photos"), space_ / "saved");
  EXPECT_TRUE(fs::equivalent(load(space_ / "saved").image_folder, space_ / "saved/frames"));
  EXPECT_EQ(space_.read("saved/frames/stack.tif/000001.png"), space_.read("out/frames/stack.tif/000001.png"));

  space_.write("out/frames/stack.tif/000001.png", "my edit");
  EXPECT_THAT(run({"photos"}), IsRefusedWith("000001.png: this file has changed"));
  EXPECT_THAT(run({"wall.png", "photos/é 2.png"}), Succeeds());
  EXPECT_EQ(space_.read("out/frames/stack.tif/000001.png"), "my edit");
  EXPECT_FALSE(fs::exists(space_ / "out/frames/stack.tif/000000.png"));
  EXPECT_TRUE(fs::exists(space_ / "photos/é 2.png"));
}

TEST_F(RunOnSources, ALongSequenceIsMatchedInOrderAndClosesItsLoop) {
  constexpr int kPages = 64;
  cv::Mat ring;
  cv::repeat(texture({kPages * 18, 66}), 1, 2, ring);
  for (int k = 0; k < kPages; ++k)
    space_.write(fmt::format("ring/{:02}.png", k), encode_png(ring.colRange(18 * k, 18 * k + 90)));
  make("convert ring/*.png ring.tif");
  Settings settings;
  settings.pairs.neighbours = 4;
  const std::vector<Map> maps = match_images(space_ / "ring.tif", settings).input.maps;
  const auto pairs_apart = [&](int step) {
    return std::ranges::count_if(
        maps, [&](const Map& map) { return map.object_b - map.object_a == step && !map.matches.empty(); });
  };
  EXPECT_EQ(pairs_apart(1), kPages - 1);
  EXPECT_EQ(pairs_apart(kPages - 1), 1);
  EXPECT_LT(maps.size(), 5 * kPages);
}

TEST(FrameChoice, TakesSharpFramesThatHaveMoved) {
  const cv::Mat wall = texture({600, 180});
  MotionMeter meter;
  std::vector<FrameMeasure> measures;
  const auto left_of = [](int frame) { return 3 * std::max(0, frame - 20); };  // it rests at first
  for (int k = 0; k < 100; ++k) {
    cv::Mat frame = wall.colRange(left_of(k), left_of(k) + MotionMeter::kLongSide).clone();
    if (k % 3 != 0) cv::blur(frame, frame, {7, 1});
    measures.push_back(meter.measure(frame));
  }
  EXPECT_NEAR(measures.back().motion * MotionMeter::kLongSide, left_of(99), 15);
  const std::vector<int> frames = choose_frames(measures).frames;
  EXPECT_GE(frames.size(), 9);
  for (size_t k = 1; k < frames.size(); ++k) {
    EXPECT_EQ(frames[k] % 3, 0);
    EXPECT_GE(left_of(frames[k]) - left_of(frames[k - 1]), 12);
  }
}

TEST(FrameChoice, SpreadsALimitedNumberOverAVideoOfAnyLength) {
  std::vector<FrameMeasure> measures(500'000);
  for (size_t k = 0; k < measures.size(); ++k) measures[k] = {0.01 * k, 100};
  const std::vector<int> frames = choose_frames(measures).frames;
  EXPECT_NEAR(frames.size(), kMaxChosenFrames - 1, 1);
  EXPECT_GT(frames.back(), 495'000);
}

}  // namespace
}  // namespace matchlift
