#include "transfer/dense_input.h"

namespace matchlift {

DenseInput dense_input(const Result& result, const ResultImages& images, const std::vector<bool>& has_picture,
                       Cache& cache, const std::string& key) {
  DenseInput input{result.input.image_points(), result.tracks, result.reconstruction.cameras};
  for (const TrackKind kind : result.kinds) input.is_subject.push_back(kind == TrackKind::kSubject);
  for (Track& track : input.tracks)
    std::erase_if(track, [&](Point point) { return !has_picture[point.object]; });
  input.picture = [&images](int image) { return images.read(image, Colour::kBgr, kDenseLongSide); };
  input.cached = [&cache, start = key + fingerprint(to_bytes(has_picture))](const std::string& name,
                                                                            const auto& compute) {
    return cache.get("dense", start + name, compute);
  };
  return input;
}

}  // namespace matchlift
