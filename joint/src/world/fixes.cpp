#include "world/fixes.h"

#include <algorithm>

#include "thinned.h"

namespace matchlift {
namespace {

constexpr int kFixTriples = 200;
// Metres. Each counts as one more residual, for when there are few. A barometer's altitudes are the better.
constexpr double kUsualFixError = 3;
constexpr double kUsualAltitudeError = 1;
constexpr double kLeastWildError = 3;     // metres
constexpr double kIndependentFixes = 16;  // a receiver's errors last for minutes
constexpr size_t kFixesForUp = 64;

// The logarithm of the likelihood of Gaussian errors, under the variance that suits them best.
double gaussian_likelihood(double squares, double count) {
  return -count / 2 * (1 + std::log(2 * CV_PI * (squares + kUsualFixError * kUsualFixError) / count));
}

}  // namespace

std::vector<CameraFix> fixes_of(int group, std::span<const Camera> cameras, const LocalFixes& local) {
  std::vector<CameraFix> fixes;
  for (int image = 0; image < std::ssize(cameras); ++image) {
    if (const std::optional<cv::Vec3d>& at = local.positions[image]; at && cameras[image].group == group)
      fixes.push_back({image, cameras[image].centre(), *at});
  }
  return fixes;
}

double squared_errors(std::span<const CameraFix> fixes, const Similarity& fit) {
  double sum = 0;
  for (const CameraFix& fix : fixes) sum += std::pow(fix.error(fit), 2);
  return sum;
}

// Of a similarity's seven degrees of freedom, four are level.
FixNoise noise_of(std::span<const CameraFix> fixes, const Similarity& fit) {
  double upwards = 0;
  for (const CameraFix& fix : fixes) upwards += std::pow(fit(fix.centre)[2] - fix.position[2], 2);
  const auto count = static_cast<double>(fixes.size());
  return {std::sqrt((squared_errors(fixes, fit) - upwards + kUsualFixError * kUsualFixError) /
                    std::max(1.0, 2 * count - 3)),
          std::sqrt((upwards + kUsualAltitudeError * kUsualAltitudeError) / std::max(1.0, count - 2))};
}

std::vector<int> drop_wild_fixes(std::vector<CameraFix>& fixes) {
  if (std::ssize(fixes) < kLeastCheckedFixes) return {};
  // Three are fitted nearly exactly, so the median is that of the others.
  const auto typical_error = [&](const Similarity& fit) {
    std::vector<double> errors;
    for (const CameraFix& fix : fixes) errors.push_back(fix.error(fit));
    std::ranges::sort(errors);
    return errors[errors.size() / 2 + 1];
  };
  Similarity best = Moments(fixes).fit();
  double least = typical_error(best);
  cv::RNG random(1);
  const auto any = [&] { return fixes[random.uniform(0, static_cast<int>(fixes.size()))]; };
  for (int trial = 0; trial < kFixTriples; ++trial) {
    const Similarity fit = Moments(std::array{any(), any(), any()}).fit();
    if (const double error = typical_error(fit); error < least) std::tie(best, least) = std::pair(fit, error);
  }
  const double limit = std::max(kSignificant * least, kLeastWildError);
  const auto miss = [&](size_t k) { return best(fixes[k].centre) - fixes[k].position; };
  std::vector<int> wild;
  for (size_t k = 0; k < fixes.size(); ++k) {
    const auto is_near = [&](size_t other) {
      return other < fixes.size() && std::abs(miss(other)[2] - miss(k)[2]) <= limit;
    };
    const bool has_jumped = is_near(k - 1) || is_near(k + 1);
    if (std::hypot(miss(k)[0], miss(k)[1], has_jumped ? 0 : miss(k)[2]) > limit)
      wild.push_back(fixes[k].image);
  }
  std::erase_if(fixes, [&](const CameraFix& fix) { return std::ranges::binary_search(wild, fix.image); });
  return wild;
}

double redundancy(std::span<const CameraFix> fixes) {
  return std::max(1.0, static_cast<double>(fixes.size()) / kIndependentFixes);
}

UpLikelihood up_by_fixes(std::vector<CameraFix> fixes) {
  fixes = thinned(std::move(fixes), kFixesForUp);
  if (fixes.size() < 2) return {};
  return [fixes, moments = Moments(fixes)](const cv::Vec3d& up) {
    const Similarity fit = moments.fit(moments.rotation(up));
    double across = 0;
    double upwards = 0;
    std::vector<double> steps;
    for (double last = NAN; const CameraFix& fix : fixes) {
      const cv::Vec3d miss = fit(fix.centre) - fix.position;
      across += miss[0] * miss[0] + miss[1] * miss[1];
      upwards += miss[2] * miss[2];
      if (!std::isnan(last)) steps.push_back(std::abs(miss[2] - last));
      last = miss[2];
    }
    const auto count = static_cast<double>(steps.size());
    const double scale = median_of(steps) + kUsualFixError / count;  // of a Cauchy distribution
    double wandering = 0;
    for (const double step : steps) wandering += std::log(scale / (CV_PI * (scale * scale + step * step)));
    return (gaussian_likelihood(across, 2 * count) +
            std::max(wandering, gaussian_likelihood(upwards, count))) /
           redundancy(fixes);
  };
}

}  // namespace matchlift
