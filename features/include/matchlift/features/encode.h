// Writing image files.
#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

namespace matchlift {

std::string encode_png(const cv::Mat& pixels);                // grey, BGR or BGRA, of 8 or 16 bits
std::string encode_jpeg(const cv::Mat& pixels, int quality);  // grey or BGR, of 8 bits; quality up to 100

}  // namespace matchlift
