#include "bench/photo_figures.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "io/result_images.h"
#include "report/markup.h"
#include "report/pictures.h"
#include "track_index.h"

namespace matchlift {
namespace {

constexpr double kFigureWidth = 1040;
constexpr double kPhotoGap = 4;
constexpr double kTitleHeight = 24;
constexpr double kShownTolerance = 0.01;  // of the width: a fifth of the samples' spacing

// An image, or the part of it that is not transparent, at some width.
class Photo {
 public:
  Photo(const Result& result, int image, double width) {
    constexpr int kPixelsPerPoint = 2;  // about 300 to an inch in print
    constexpr int kQuality = 85;
    Picture picture = ResultImages(result).read(image, Colour::kBgr, INT_MAX);
    part_ = {{}, picture.full_size};
    if (!picture.mask.empty()) {
      picture.pixels.setTo(UINT8_MAX, ~picture.mask);
      const cv::Rect box = cv::boundingRect(picture.mask);
      const int side = std::max(box.width, box.height);
      part_ &= cv::Rect(box.x - (side - box.width) / 2, box.y - (side - box.height) / 2, side, side);
    }
    scale_ = width / part_.width;
    cv::Mat shown;
    const double shrinking = std::min(1.0, kPixelsPerPoint * scale_);
    cv::resize(picture.pixels(part_), shown, {}, shrinking, shrinking, cv::INTER_AREA);
    figure = {width, scale_ * part_.height,
              fmt::format("<image width='{:.1f}' height='{:.1f}' preserveAspectRatio='none' "
                          "xlink:href='data:image/jpeg;base64,",
                          width, scale_ * part_.height)};
    append_base64(encode_jpeg(shown, kQuality), figure.content);
    figure.content += "'/>\n";
  }

  cv::Point2d place_of(cv::Point2f pixel) const {
    return scale_ * (cv::Point2d(pixel) - cv::Point2d(part_.tl()) + cv::Point2d(0.5, 0.5));
  }

  Figure figure;

 private:
  cv::Rect part_;
  double scale_ = 1;
};

// Light on dark for a right match, and dark on light for a wrong one, so both show on any picture and in
// grey.
struct MatchStyle {
  const char* colour;
  const char* halo;
  const char* dashes;
  const char* mark;  // a path around the origin
};
constexpr MatchStyle kRightMatch{"#9be1ff", "#002b4d", "none",
                                 "m-0.9 0a0.9 0.9 0 1 0 1.8 0a0.9 0.9 0 1 0 -1.8 0"};
constexpr MatchStyle kWrongMatch{"#b81400", "#ffffff", "5 3", "m-2.6 -2.6l5.2 5.2m0 -5.2l-5.2 5.2"};

using Ends = std::array<cv::Point2d, 2>;

// Every match has its two marks, and one in `stride` a line.
std::string drawn_matches(const std::vector<Ends>& matches, size_t stride, const MatchStyle& style) {
  std::string lines;
  std::string marks;
  for (size_t k = 0; k < matches.size(); ++k) {
    const auto [a, b] = matches[k];
    if (k % stride == stride / 2) lines += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}", a.x, a.y, b.x, b.y);
    marks += fmt::format("M{0:.1f} {1:.1f}{4}M{2:.1f} {3:.1f}{4}", a.x, a.y, b.x, b.y, style.mark);
  }
  return fmt::format(
      "<g fill='none'><path d='{0}' stroke='{2}' stroke-width='1.7' opacity='0.6'/><path d='{0}' "
      "stroke='{3}' "
      "stroke-width='0.9' stroke-dasharray='{4}'/><path d='{1}' stroke='{2}' stroke-width='2.6'/><path "
      "d='{1}' "
      "stroke='{3}' stroke-width='1.4'/></g>\n",
      lines, marks, style.halo, style.colour, style.dashes);
}

Figure map_panel(const ShownMap& shown, const Truth& truth, size_t stride, double width) {
  const Map& map = shown.map;
  const Collection& input = shown.result->input;
  const Photo a(*shown.result, map.object_a, (width - kPhotoGap) / 2);
  const Photo b(*shown.result, map.object_b, (width - kPhotoGap) / 2);
  const bool can_tell = truth.identities.size() + truth.homographies.size() + truth.cameras.size() > 0;
  const std::vector<bool> are_right =
      can_tell ? correct_matches(input.image_points(), map, truth,
                                 kShownTolerance * input.views[map.object_b].size.width)
               : std::vector<bool>(map.matches.size(), true);
  std::array<std::vector<Ends>, 2> matches;  // the wrong and the right ones
  for (size_t k = 0; k < map.matches.size(); ++k) {
    matches.at(are_right[k] ? 1 : 0)
        .push_back({a.place_of(input.views[map.object_a].points[map.matches[k].point_a]),
                    b.place_of(input.views[map.object_b].points[map.matches[k].point_b]) +
                        cv::Point2d(a.figure.width + kPhotoGap, 0)});
  }
  for (std::vector<Ends>& some : matches)
    std::ranges::sort(some, {}, [](const Ends& ends) { return ends[0].y; });
  Figure photos = figure_grid({a.figure, b.figure}, 2, kPhotoGap);
  photos.content +=
      drawn_matches(matches[1], stride, kRightMatch) + drawn_matches(matches[0], stride, kWrongMatch);

  Figure panel{width, kTitleHeight};
  panel.add_text(2, 17, "start", shown.title, "font-size='15' font-weight='bold'");
  const std::string counts =
      can_tell ? fmt::format("{} right, {} wrong", grouped(std::ssize(matches[1])), matches[0].size())
               : grouped(std::ssize(matches[1])) + " matches";
  panel.add_text(width - 2, 17, "end",
                 counts + (stride > 1 ? fmt::format("; one in {} is drawn", stride) : ""));
  panel.add_below(photos);
  return panel;
}

}  // namespace

Figure labels_figure(const Result& result, const std::vector<Label>& labels, const Execution& execution) {
  constexpr size_t kMostImages = 20;
  constexpr size_t kSequenceImages = 6;
  constexpr double kGoldenAngle = 137.5;
  if (labels.empty()) return {};
  const size_t all = result.input.images.size();
  std::vector<Figure> photos(all > kMostImages ? kSequenceImages : all);
  const size_t columns = photos.size() <= kSequenceImages ? 3 : (photos.size() % 4 == 0 ? 4 : 5);
  execution.for_each(static_cast<int>(photos.size()), [&](int k) {
    const auto image = static_cast<int>(k * (all - 1) / (photos.size() - 1));
    const Photo photo(result, image, (kFigureWidth + kPhotoGap) / static_cast<double>(columns) - kPhotoGap);
    photos[k] = photo.figure;
    for (size_t label = 0; label < labels.size(); ++label) {
      for (const auto& [in, position] : labels[label].positions) {
        if (in != image) continue;
        const cv::Point2d at = photo.place_of(position);
        photos[k].content += fmt::format(
            "<circle cx='{:.1f}' cy='{:.1f}' r='2.6' fill='hsl({:.0f},100%,60%)' stroke='black' "
            "stroke-width='0.7'/>\n",
            at.x, at.y, std::fmod(kGoldenAngle * static_cast<double>(label), 360));
      }
    }
  });
  return figure_grid(photos, columns, kPhotoGap);
}

Figure maps_figure(const ShownMap& left, const ShownMap& right, const Truth& truth) {
  constexpr size_t kMostLines = 32;
  constexpr double kBetween = 16;
  std::vector<Figure> panels;
  for (const ShownMap* shown : {&left, &right})
    panels.push_back(map_panel(*shown, truth, 1 + shown->map.matches.size() / (kMostLines + 1),
                               (kFigureWidth - kBetween) / 2));
  Figure legend{0, kTitleHeight};
  legend.content = drawn_matches({{{{6, 13}, {46, 13}}}}, 1, kRightMatch) +
                   drawn_matches({{{{116, 13}, {156, 13}}}}, 1, kWrongMatch);
  legend.add_text(54, 18, "start", "right");
  legend.add_text(166, 18, "start", "wrong");
  const std::vector<Image>& images = left.result->input.images;
  legend.add_text(kFigureWidth - 2, 18, "end",
                  images[left.map.object_a].name + " and " + images[left.map.object_b].name);
  Figure figure = figure_grid(panels, 2, kBetween);
  figure.add_below(legend);
  return figure;
}

Figure before_and_after(const Result& result, const Truth& truth) {
  const PairChanges pair = most_changed_pair(result).value();
  return maps_figure(
      {"Input", &result, result.input.maps[pair.map]},
      {"MatchLift", &result,
       Map{pair.image_a, pair.image_b,
           TrackIndex(result.input.images.size(), result.tracks).implied(pair.image_a, pair.image_b)}},
      truth);
}

}  // namespace matchlift
