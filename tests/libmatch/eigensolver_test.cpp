// Some OpenBLAS kernels fail on sound input, and some claim success for an answer that is none.
#include "../../libmatch/src/dense.h"
#include "support/problems.h"

namespace matchlift {
namespace {

enum class Fault { kFailure, kNan, kWrongValues };

// Breaks LAPACK, and Eigen too if asked, for as long as it lives.
template <typename Scalar>
class BrokenEigensolver {
 public:
  explicit BrokenEigensolver(Fault fault, bool both = false) {
    eigensolvers<Scalar>().lapack = [this, fault](bool with_vectors, Spectrum<Scalar>& spectrum) {
      ++calls;
      sound_.eigen(with_vectors, spectrum);
      if (fault == Fault::kNan) (with_vectors ? spectrum.vectors(1, 1) : spectrum.values(1)) = NAN;
      if (fault == Fault::kWrongValues) spectrum.values.array() += 1;
      return fault != Fault::kFailure;
    };
    if (both) eigensolvers<Scalar>().eigen = eigensolvers<Scalar>().lapack;
  }
  ~BrokenEigensolver() { eigensolvers<Scalar>() = sound_; }

  std::atomic<int> calls = 0;

 private:
  Eigensolvers<Scalar> sound_ = eigensolvers<Scalar>();
};

class FaultyLapack : public testing::TestWithParam<Fault> {};

TEST_P(FaultyLapack, ChangesNoTracksAndLeavesTheBoundValid) {
  const Instance instance = draw_instance({.objects = 12, .universe = 4, .p_set = 0.8, .p_false = 0.15}, 1);
  for (const Method method : {Method::kAuto, Method::kSpectral, Method::kSdp}) {
    const BrokenEigensolver<float> in_floats(GetParam());
    const BrokenEigensolver<double> in_doubles(GetParam());
    const Solution solution = solve(instance.problem, {.method = method});
    EXPECT_GT(in_floats.calls + in_doubles.calls, 0) << name(method);
    EXPECT_EQ(solution.tracks, instance.truth) << name(method);
    if (method != Method::kSdp) continue;
    EXPECT_NEAR(solution.summary.bound.value(), solution.summary.objective,
                0.01 * solution.summary.objective);
  }
}

INSTANTIATE_TEST_SUITE_P(Faults, FaultyLapack,
                         testing::Values(Fault::kFailure, Fault::kNan, Fault::kWrongValues));

TEST(NoSoundEigensolver, CostsAutoItsProofAndNotItsTracks) {
  const Instance instance = draw_instance({.objects = 12, .universe = 4, .p_set = 0.8, .p_false = 0.15}, 1);
  const BrokenEigensolver<float> in_floats(Fault::kNan, true);
  const BrokenEigensolver<double> in_doubles(Fault::kNan, true);
  std::string warnings;
  const Solution solution =
      solve(instance.problem, {}, {.on_warning = [&](const std::string& text) { warnings += text; }});
  EXPECT_EQ(solution.tracks, instance.truth);
  EXPECT_FALSE(solution.summary.bound);
  EXPECT_THAT(warnings, testing::HasSubstr("not proved optimal"));
  EXPECT_THROW(solve(instance.problem, {.method = Method::kSdp}), std::runtime_error);
}

}  // namespace
}  // namespace matchlift
