#include "io/config.h"

#include <yaml-cpp/yaml.h>

#include <locale>

#include "support/photographs.h"

namespace matchlift {
namespace {

class Config : public testing::Test {
 protected:
  static constexpr const char* kClean =
      "solver:\n  method: sdp\n  lambda: 0.25\n  trust_maps: false\nseed: 10\n";

  // Every setting, after a config.
  static std::string settings_after(const std::string& bytes) {
    const Execution execution;
    Settings settings;
    apply_config(decode_text("c.yaml", bytes, "", execution), settings);
    return settings_key(settings, {""});
  }

  Outcome solve(std::vector<std::string> words) {
    const Path matches = workspace_.write("m.csv", "image_a,point_a,image_b,point_b\na,0,b,0\n");
    words.insert(words.begin(), {"solve", matches, "-o", workspace_ / "out"});
    return command(words);
  }
  Outcome solve_with(const std::string& config) {
    return solve({"--config", workspace_.write("c.yaml", config)});
  }

  Workspace workspace_;
};

TEST_F(Config, TheDefaultFileListsEveryKeyAtTheValueInTheCode) {
  const std::string file = read_file(MATCHLIFT_SOURCE_DIR "/configs/default.yaml");
  EXPECT_EQ(command({"config"}).out, file);
  EXPECT_EQ(settings_after(file), settings_key({}, {""}));

  std::vector<std::string> listed;
  for (const auto& section : YAML::Load(file)) {
    if (!section.second.IsMap()) listed.push_back(section.first.Scalar());
    for (const auto& key : section.second)
      listed.push_back(section.first.Scalar() + '.' + key.first.Scalar());
  }
  std::vector<std::string> keys;
  for (const auto& setting : list_settings({})) keys.push_back(setting.first);
  EXPECT_THAT(listed, testing::UnorderedElementsAreArray(keys));
}

TEST_F(Config, EveryFormGivesTheCleanSettings) {
  const std::string clean = settings_after(kClean);
  ASSERT_THAT(clean, testing::HasSubstr("solver.method=sdp;solver.universe=auto;solver.lambda=0.25;"));
  std::string wide = "\xFF\xFE";
  for (const char letter : std::string_view(kClean)) wide += {letter, '\0'};
  for (
      const std::string& form : std::vector<std::string>{
          wide, std::string("\xEF\xBB\xBF") + kClean, std::string("# caf\xE9\n---\n") + kClean + "...\n---\n",
          "solver:\r\n  method: sdp\r\n  lambda: 0.25\r\n  trust_maps: false\r\nseed: 10",
          "solver:\r  method: sdp\r  lambda: 0.25\r  trust_maps: false\rseed: 10\r",
          "solver:\n\u00A0\u00A0method:\u00A0SDP \n  lambda: '2.5e-1'\n  trust_maps: No\nseed: 010\npairs:\n",
          "solver.method: sdp\nsolver.lambda: .25\nsolver.trust_maps: off\nseed: 10.0\n",
          R"({"solver": {"method": "sdp", "lambda": 0.25, "trust_maps": false}, "seed": 10})"}) {
    EXPECT_EQ(settings_after(form), clean) << form;
  }
}

TEST_F(Config, TheLocaleChangesNothing) {
  struct German : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const auto result = [&] {
    const Path points = workspace_.write("p.csv", "image,point,x,y\na,0,1234.5,0.125\nb,0,2,3\n");
    EXPECT_THAT(solve({"--points", points, "--config",
                       workspace_.write("c.yaml", "solver:\n  lambda: 0.125\nseed: 12345")}),
                Succeeds());
    return read_json(workspace_ / "out/summary.json")["settings"].dump() + workspace_.read("out/tracks.csv");
  };
  const std::string plain = result();
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  EXPECT_EQ(result(), plain);
  std::locale::global(before);
}

TEST_F(Config, TheCommandLineOverridesTheFileWhosePathsAreItsOwn) {
  const Path config = workspace_.write("sub/c.yaml", std::string(kClean) + "cache: kept\n");
  ASSERT_THAT(solve({"--config", config, "--set", "seed=3", "--method", "spectral"}), Succeeds());
  const nlohmann::json settings = read_json(workspace_ / "out/summary.json")["settings"];
  EXPECT_EQ(settings["seed"], 3);
  EXPECT_EQ(settings["solver"]["method"], "spectral");
  EXPECT_EQ(settings["solver"]["lambda"], 0.25);
  EXPECT_EQ(settings["cache"], (workspace_ / "sub/kept").string());
}

TEST_F(Config, ABadConfigIsRefusedWithItsLineKeyAndCause) {
  for (const auto& [config, cause] : std::vector<std::pair<std::string, std::string>>{
           {"solver:\n  lamda: 1\n", "2: unknown key solver.lamda; did you mean solver.lambda?"},
           {"method: sdp\n", "1: unknown key method; did you mean solver.method?"},
           {"slover: {}\n", "1: slover"},
           {"seed: 1\nseed: 2\n", "2: the key seed is repeated"},
           {"solver:\n  method: sdp\nsolver.method: auto\n", "3: the key solver.method is repeated"},
           {"matching:\n  ratio: 1.5\n", "2: matching.ratio is \"1.5\"; it must be a number from 0.1 to 1"},
           {"matching:\n  ratio: 0,8\n", "2: matching.ratio is \"0,8\""},
           {"matching:\n  ratio: .nan\n", "2: matching.ratio is \".nan\""},
           {"seed: 1.5\n", "1: seed is \"1.5\"; it must be a whole number"},
           {"solver: sdp\n", "1: solver is a section"},
           {"seed: [1]\n", "1: seed holds a list"},
           {"seed=1\n", "1: a config is made of lines"},
           {"solver:\n\tmethod: sdp\n", "2: this is not valid YAML: illegal map value; indent with spaces"},
           {"seed: 1\n---\n---\nseed: 2\n", "4: a second document"},
           {" seed: 1\ncache: c\n", "2: a second document"},
           {"seed: " + std::string(3000, '[') + std::string(3000, ']'), "1: the nesting is too deep"},
           {std::string(kMaxConfigBytes + 1, '#'), " the file is larger than the limit"}}) {
    EXPECT_THAT(solve_with(config), IsRefusedWith("c.yaml:" + cause));
  }
}

TEST_F(Config, ABadFlagIsRefusedWithItsKeyAndCause) {
  EXPECT_THAT(solve({"--set", "solver.metod=sdp"}), IsRefusedWith("did you mean solver.method?"));
  EXPECT_THAT(solve({"--set", "seed"}), IsRefusedWith("KEY=VALUE"));
  EXPECT_THAT(solve({"--method", "best"}),
              IsRefusedWith("solver.method is \"best\"; it must be one of auto"));
  EXPECT_THAT(solve({"--universe", "0"}), IsRefusedWith("solver.universe is \"0\""));
  EXPECT_THAT(command({"run", ".", "-o", workspace_ / "out", "--preset", "fast"}),
              IsRefusedWith("default or paper"));
}

}  // namespace
}  // namespace matchlift
