#pragma once

#include <opencv2/imgproc.hpp>

namespace matchlift {

// Blotches of a few sizes, with a mean of 0 and a standard deviation of about 1.
inline cv::Mat1f blotches(cv::Size size, int seed) {
  cv::Mat1f sum(size, 0.0F);
  cv::RNG random(seed);
  for (const double blur : {1.5, 3.0, 6.0}) {
    cv::Mat1f noise(size);
    random.fill(noise, cv::RNG::NORMAL, 0, 2 * blur);
    cv::GaussianBlur(noise, noise, {}, blur);
    sum += noise;
  }
  return sum;
}

// From the pixels of a piece of this size into the picture that it is cut from.
inline cv::Matx33d picture_from_piece(cv::Size size, cv::Point2d middle, double turn, double zoom = 1) {
  const double cosine = zoom * std::cos(turn);
  const double sine = zoom * std::sin(turn);
  return cv::Matx33d(cosine, -sine, middle.x, sine, cosine, middle.y, 0, 0, 1) *
         cv::Matx33d(1, 0, -size.width / 2.0, 0, 1, -size.height / 2.0, 0, 0, 1);
}

inline cv::Mat piece_of(const cv::Mat& picture, const cv::Matx33d& picture_from_piece, cv::Size size) {
  cv::Mat piece;
  cv::warpPerspective(picture, piece, picture_from_piece, size, cv::INTER_CUBIC | cv::WARP_INVERSE_MAP);
  return piece;
}

}  // namespace matchlift
