#include "export/training_set.h"

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "export/parts.h"
#include "io/text.h"
#include "matchlift/features/encode.h"

namespace matchlift {
namespace {

constexpr int kTrainingQuality = 95;
// Where all the cameras are doubtful, as in a survey, they are wrong together and a trainer copes. One that
// is this many times less certain than the median is wrong against the rest.
constexpr double kFarLessCertain = 3;

std::vector<int> choose_for_training(const Result& result, const TrainingOptions& options,
                                     const Execution& execution) {
  check_cameras(result, execution);
  const std::vector<Camera>& cameras = result.reconstruction.cameras;
  // A camera may be doubtful for a reason that its uncertainty does not show.
  const auto doubt = [](const Camera& camera) {
    return std::max(camera.uncertainty, camera.doubtful ? kDoubtfulDegrees : 0);
  };
  std::vector<double> doubts;
  for (const Camera& camera : cameras) {
    if (camera.group == 0) doubts.push_back(doubt(camera));
  }
  if (doubts.empty()) refuse("no image is left to export");
  std::ranges::sort(doubts);
  const double most = options.keep_doubtful ? HUGE_VAL : kFarLessCertain * doubts[doubts.size() / 2];

  std::vector<int> chosen;
  std::vector<std::string> apart;
  std::vector<std::string> uncertain;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (cameras[image].group != 0) {
      apart.push_back(result.input.images[image].name);
    } else if (cameras[image].doubtful && doubt(cameras[image]) > most) {
      uncertain.push_back(result.input.images[image].name);
    } else {
      chosen.push_back(image);
    }
  }
  if (!apart.empty())
    execution.warn(fmt::format("the export leaves out {}, for lack of a camera in group 0", listed(apart)));
  if (!uncertain.empty()) {
    execution.warn(
        fmt::format("the export leaves out {}, whose cameras are far less certain than the rest; "
                    "--keep-doubtful keeps them",
                    listed(uncertain)));
  }
  warn_of_doubtful(result, chosen, execution);
  return chosen;
}

// gaussian-splatting drops a name's folders, ends it at its first dot, and fails on letters outside ASCII.
std::string plain_stem(const std::string& name, std::set<std::string>& taken) {
  std::string stem = Path(name).replace_extension().string();
  const auto is_plain = [](char c) {
    return c == '-' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  };
  std::ranges::replace_if(stem, std::not_fn(is_plain), '_');
  std::string unique = stem;
  for (int count = 2; !taken.insert(lower_case(unique)).second; ++count)
    unique = fmt::format("{}_{}", stem, count);
  return unique;
}

}  // namespace

EncodedImage encode(const TrainingImage& image) {
  if (cv::countNonZero(image.allowed) < image.allowed.size().area()) {
    cv::Mat with_alpha;
    cv::merge(std::vector<cv::Mat>{image.pixels, image.allowed}, with_alpha);
    return {".png", encode_png(with_alpha)};
  }
  if (image.is_png) return {".png", encode_png(image.pixels)};
  return {".jpg", encode_jpeg(image.pixels, kTrainingQuality)};
}

TrainingSet::TrainingSet(const Result& result, const TrainingOptions& options, const Execution& execution)
    : files_(result),
      images_(choose_for_training(result, options, execution)),
      still_(result, files_, execution),
      has_masks_(!still_.empty()) {
  std::set<std::string> taken;
  for (const int image : images_) {
    stems_[image] = plain_stem(result.input.images[image].name, taken);
    has_masks_ = !files_.mask(image).empty() || has_masks_;
  }
  if (files_.lacks_masks()) execution.warn("the run's masks are no longer there, so the export lacks them");
}

TrainingImage TrainingSet::read(int image) const {
  Picture picture = files_.read(image, Colour::kBgr, INT_MAX);
  const cv::Mat1b moving = still_.mask(image, picture.pixels);
  if (!picture.mask.empty()) picture.pixels.setTo(0, ~picture.mask);
  Picture masked{moving.clone(), picture.mask};
  if (const Path mask = files_.mask(image); !mask.empty())
    apply_mask(read_picture(mask, Colour::kGrey, INT_MAX), masked);
  return {picture.pixels, masked.mask.empty() ? moving : cv::Mat1b(moving & masked.mask),
          read_start(files_.file(image), 4) == "\x89PNG"};
}

void check_no_reduced_copies(const Path& folder) {
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    for (const std::string stem : {"images_", "masks_"}) {
      for (const char* factor : {"2", "4", "8", "16", "32"}) {
        if (name != stem + factor && name != stem + factor + "_png") continue;
        refuse(
            "{}: a trainer would use these older copies with the new cameras; remove them, or choose another "
            "folder",
            entry.path().string());
      }
    }
  }
}

}  // namespace matchlift
