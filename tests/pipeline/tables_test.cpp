#include <fmt/format.h>

#include "io/read_tables.h"
#include "io/table.h"
#include "io/write_tables.h"
#include "matchlift/pipeline.h"
#include "matchlift/pipeline/result.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Tables : public testing::Test {
 protected:
  static constexpr const char* kPoints =
      "image,point,x,y\nb 2,0,300,41.5\nb 2,1,2100.75,-7\ncafé,3,10.5,20.25\ncafé,100000,1234.5,8\n";
  static constexpr const char* kMatches =
      "image_a,point_a,image_b,point_b\nb 2,0,café,100000\nb 2,1,café,3\n";
  static constexpr const char* kLabels =
      "track,image,x,y\n1,b 2,300,41.5\n1,café,1234.5,8\n2,café,10.5,20.25\n";
  static constexpr const char* kPairs = "image_a,image_b\nb 2,café\n";

  static std::string replaced(std::string text, std::string_view from, std::string_view to) {
    for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
      text.replace(at, from.size(), to);
    return text;
  }
  static std::string utf16(const std::string& text, bool big_endian) {
    std::string wide;
    for (const char letter : replaced(text, "é", "\xE9"))
      wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
    return wide;
  }
  // Changes every line; the header is number 0.
  static std::string by_line(const std::string& text,
                             const std::function<std::string(std::string, int)>& change) {
    std::istringstream lines(text);
    std::string changed;
    int number = 0;
    for (std::string line; std::getline(lines, line);) changed += change(line, number++) + '\n';
    return changed;
  }

  // The ways in which one table gets saved.
  static std::vector<std::string> forms_of(const std::string& table) {
    const auto quoted = [](const std::string& line, const char* between) {
      return '"' + replaced(line, ",", between) + '"';
    };
    const std::string header = table.substr(0, table.find('\n') + 1);
    return {
        "\xEF\xBB\xBF" + table,
        "\xFF\xFE" + utf16(table, false),
        "\xFE\xFF" + utf16(table, true),
        utf16(table, false),
        replaced(table, "é", "\xE9"),
        replaced(table, "\n", "\r\n"),
        replaced(table, "\n", "\r"),
        replaced(table, "\n", "\r\r\n"),
        table.substr(0, table.size() - 1),
        replaced(table, ",", "\t"),
        replaced(table, ",", ";"),
        replaced(replaced(table, ",", ";"), ".", ","),
        replaced(replaced(table, ",", "\t"), ".", ","),
        replaced(table, ",", " ,\u00A0 "),
        replaced(table, "\n", "\n\n,,,\n \n"),
        replaced(table, "\n", ",,\n"),
        "Survey of \"the site, 2024\n\n" + table,
        "sep=;\n" + replaced(table, ",", ";"),
        "# " + table,
        table + "# checked,,,\n" + header,
        by_line(table, [&](const std::string& line, int) { return quoted(line, "\",\t\""); }),
        by_line(table,
                [&](const std::string& line, int) { return replaced(quoted(line, "\",\""), ".", ","); }),
        by_line(table,
                [](const std::string& line, int k) {
                  return k > 0 ? line : replaced(replaced(line, "image", "IMAGE"), "_a", " A");
                }),
        by_line(table,
                [](const std::string& line, int) {
                  return line.substr(line.find(',') + 1) + ',' + line.substr(0, line.find(','));
                }),
        by_line(table, [](const std::string& line,
                          int k) { return line + (k > 0 ? ",\"two\nlines, \"\"quoted\"\"\"" : ",note"); }),
        // pandas with its index, and R's write.table
        by_line(table,
                [](const std::string& line, int k) { return (k > 0 ? std::to_string(k) : "") + ',' + line; }),
        by_line(table,
                [&](const std::string& line, int k) {
                  return (k > 0 ? fmt::format("\"{}\" ", k + 4) : "") + quoted(line, "\" \"");
                }),
    };
  }

  Text text(const std::string& bytes) { return decode_text("t.csv", bytes, "", execution_); }
  Collection known() { return read_points(text(kPoints)); }
  std::string points(const std::string& bytes) { return points_csv(read_points(text(bytes))); }
  std::string matches(const std::string& bytes, Collection collection = {}) {
    read_matches(text(bytes), collection);
    return matches_csv(collection);
  }
  std::string labels(const std::string& bytes) {
    std::string all;
    for (const Label& label : read_labels(text(bytes), known(), execution_)) {
      for (const auto& [image, position] : label.positions)
        all += fmt::format("{} {} {} {};", label.name, image, position.x, position.y);
    }
    return all;
  }
  std::vector<ImagePair> pairs(const std::string& bytes) {
    return read_pairs(text(bytes), known(), {"broken"});
  }

  Outcome solve(const std::string& table, std::vector<std::string> more = {}) {
    more.insert(more.begin(), {"solve", workspace_.write("m.csv", table), "-o", workspace_ / "out"});
    return command(more);
  }
  Outcome solve_with_points(const std::string& table) {
    return solve(kMatches, {"--points", workspace_.write("p.csv", table)});
  }

  Workspace workspace_;
  RunRecord record_;
  const Execution execution_ = record_.noting_warnings({});
};

TEST_F(Tables, EveryFormOfPointsGivesTheCleanPositions) {
  for (const std::string& form : forms_of(kPoints)) EXPECT_EQ(points(form), kPoints) << form;
  EXPECT_EQ(points(replaced(kPoints, "x,y", "X (px),Y (px)")), kPoints);
  EXPECT_EQ(points(replaced(replaced(kPoints, "1234.5", "\"1,234.5\""), "-7", "\u22127e0")), kPoints);
}

TEST_F(Tables, EveryFormOfMatchesGivesTheCleanTracks) {
  ASSERT_THAT(solve(kMatches), Succeeds());
  const std::string tracks = workspace_.read("out/tracks.csv");
  ASSERT_EQ(tracks, "track,image,point,x,y\n0,b 2,0,,\n0,café,100000,,\n1,b 2,1,,\n1,café,3,,\n");
  std::vector<std::string> forms = forms_of(kMatches);
  forms.push_back(replaced(replaced(kMatches, ",3", ",3.0"), "100000", "1e+05"));
  for (const std::string& form : forms) {
    EXPECT_THAT(solve(form), Succeeds()) << form;
    EXPECT_EQ(workspace_.read("out/tracks.csv"), tracks) << form;
    EXPECT_EQ(matches(form, known()), kMatches) << form;
  }
}

TEST_F(Tables, EveryFormOfLabelsGivesTheCleanPositions) {
  const std::string clean = "1 0 300 41.5;1 1 1234.5 8;2 1 10.5 20.25;";
  for (const std::string& form : forms_of(kLabels)) EXPECT_EQ(labels(form), clean) << form;
  EXPECT_EQ(labels(replaced(kLabels, "1,café", "1.0,café")), clean);
}

TEST_F(Tables, EveryFormOfAPairListGivesTheCleanPairs) {
  std::vector<std::string> forms = forms_of(kPairs);
  forms.insert(forms.end(),
               {"café,b 2\nb 2,café\n", "\n# from hloc\n\"b 2\" café\n", "broken\tcafé\nb 2\tcafé\n"});
  for (const std::string& form : forms) EXPECT_EQ(pairs(form), std::vector{ImagePair(0, 1)}) << form;
  EXPECT_THAT([&] { pairs("cafe,b 2\n"); },
              ThrowsMessage<InputError>(HasSubstr("t.csv:1: there is no image called \"cafe\"")));
  EXPECT_THAT([&] { pairs("café,café\n"); }, ThrowsMessage<InputError>(HasSubstr("paired with itself")));
  EXPECT_THAT([&] { pairs("image_a,image_b\n"); }, ThrowsMessage<InputError>(HasSubstr("no pair")));
}

TEST_F(Tables, AnotherCodePageIsNamedOrGuessedWithAWarning) {
  const std::string shift_jis = replaced(kMatches, "café", "\x8E\xCA\x90\x5E");
  ASSERT_THAT(solve(shift_jis, {"--encoding", "SHIFT_JIS"}), Succeeds());
  EXPECT_EQ(workspace_.read("out/matches.csv"), replaced(kMatches, "café", "写真"));
  EXPECT_THAT(solve(replaced(kMatches, "é", "\xE9")).errors, HasSubstr("read as Windows-1252"));
  EXPECT_THAT(solve(shift_jis, {"--encoding", "KLINGON"}), IsRefusedWith("KLINGON is unknown"));
}

TEST_F(Tables, ACodePageIsDetectedWhereThereAreWordsEnough) {
  std::string table = "image_a,point_a,image_b,point_b\n";
  for (int k = 0; k < 40; ++k) table += fmt::format("\x82\xB1\x82\xCC\x8E\xCA\x90\x5E,{0},b,{0}\n", k);
  EXPECT_THAT(solve(table).errors, HasSubstr("read as Shift_JIS"));
  EXPECT_THAT(workspace_.read("out/tracks.csv"), HasSubstr(",この写真,"));
}

TEST_F(Tables, ANameFindsItsImageHoweverItWasTyped) {
  EXPECT_EQ(matches(replaced(kMatches, "b 2", "b\u00A02"), known()), kMatches);
  EXPECT_EQ(matches(replaced(kMatches, "b 2", ".\\b 2"), known()), kMatches);
}

TEST_F(Tables, AccentsMatchWhetherComposedOrApart) {
  const auto apart = [](const char* table) { return replaced(table, "é", "e\u0301"); };
  EXPECT_EQ(matches(apart(kMatches), known()), kMatches);
  EXPECT_EQ(matches(kMatches, read_points(text(apart(kPoints)))), apart(kMatches));
}

TEST_F(Tables, NamesThatLookAlikeAreWarnedOf) {
  for (const std::string name : {"B 2", "b\u00A02", "#b 2"})
    EXPECT_THAT(solve(kMatches + name + ",5,café,5\n").errors, HasSubstr("look alike")) << name;
  labels("track,image,x,y\nnose,café,1,1\nNose,b 2,1,1\n");
  EXPECT_THAT(record_.warnings, testing::ElementsAre(HasSubstr("\"Nose\" and \"nose\" look alike")));
}

TEST_F(Tables, RepeatedAndReversedRowsAreOneMatch) {
  EXPECT_EQ(matches(kMatches + "café,3,b 2,1\nb 2,0,café,100000\n"s), kMatches);
  const std::string header = "image_a,point_a,image_b,point_b,weight\n";
  EXPECT_EQ(matches(header + "a,0,b,0,2\nb,0,a,0,3\na,1,b,1,5\na,1,b,1,-inf\na,2,b,2,\n"),
            header + "a,0,b,0,3\na,1,b,1,-inf\na,2,b,2,1\n");
}

TEST_F(Tables, TwoMatchesOfOnePointCompete) {
  ASSERT_THAT(solve("image_a,point_a,image_b,point_b\na,0,b,0\na,0,b,1\na,0,c,0\nb,1,c,0\n"), Succeeds());
  EXPECT_EQ(workspace_.read("out/tracks.csv"), "track,image,point,x,y\n0,a,0,,\n0,b,1,,\n0,c,0,,\n");
}

TEST_F(Tables, ARowWithoutPointsIsAPairThatMatchedNothing) {
  Collection collection;
  read_matches(text(kMatches + "café,,z,\n"s), collection);
  ASSERT_EQ(collection.maps.size(), 2);
  EXPECT_EQ(collection.maps[1], (Map{1, 2, {}}));
}

TEST_F(Tables, HugePointNumbersAreKeptExactly) {
  ASSERT_THAT(solve("image_a,point_a,image_b,point_b\na,9223372036854775807,b,4000000001\n"), Succeeds());
  EXPECT_EQ(workspace_.read("out/tracks.csv"),
            "track,image,point,x,y\n0,a,9223372036854775807,,\n0,b,4000000001,,\n");
}

TEST_F(Tables, APointMayLackItsPosition) {
  EXPECT_EQ(points("image,point,x,y\na,0,NaN,NaN\na,1,NA,NA\na,2,,\na,3,1,2\n"),
            "image,point,x,y\na,0,,\na,1,,\na,2,,\na,3,1,2\n");
}

TEST_F(Tables, LabelsOfOtherImagesAreLeftOutWithAWarning) {
  EXPECT_EQ(labels(kLabels + "2,cafe,1,1\n"s), labels(kLabels));
  EXPECT_THAT(record_.warnings,
              testing::ElementsAre(HasSubstr("t.csv:5: there is no image called \"cafe\"")));
}

TEST_F(Tables, AFormulaStaysTextAndReadsBackAsTheSameName) {
  const std::vector<std::string> names = {" pad ", "'=quoted", "+1", "-a.jpg", "=SUM(1,2)", "@x", "a\"b;\nc"};
  Collection collection = read_points(text("image,point\n"), names);
  for (size_t k = 0; k < names.size(); ++k) {
    collection.images[k].point_numbers = {0};
    collection.views[k].points = {{-1, 2}};
  }
  const std::string written = points_csv(collection);
  EXPECT_THAT(written, HasSubstr("\n'+1,0,-1,2\n'-a.jpg,0,-1,2\n\"'=SUM(1,2)\",0,-1,2\n'@x,0,-1,2\n"));
  const Collection again = read_points(text(written));
  ASSERT_EQ(again.images.size(), names.size());
  for (size_t k = 0; k < names.size(); ++k) EXPECT_EQ(again.images[k].name, names[k]);
}

TEST_F(Tables, ABadMatchIsRefusedWithItsLineAndCause) {
  const std::string start = "image_a,point_a,image_b,point_b,weight\né,0,b,0,1\n\n";
  for (const auto& [row, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a,1,a,2,1", "both points are in \"a\""},
           {"a,NaN,b,2,1", "point_a \"NaN\" is not a whole number"},
           {"a,-1,b,2,1", "point_a \"-1\" is not a whole number"},
           {"a,1,b,2.5,1", "point_b \"2.5\" is not a whole number"},
           {"a,1,b,,1", "point_b \"\" is not a whole number"},
           {"a,1.200,b,2,1", "point_a \"1.200\" could be a fraction or a thousand"},
           {"a,99999999999999999999,b,2,1", "point_a \"99999999999999999999\" is too large"},
           {"a,1.23457E+11,b,2,1", "point_a \"1.23457E+11\" has lost digits"},
           {"a,1,b,2,NaN", "weight \"NaN\" is not a number"},
           {"a,1,b,2,inf", "a weight must be within"},
           {",1,b,2,1", "image_a is empty"},
           {"a,1,b", "the row has 3 fields"},
           {"a,1,b,2,0,5", "the row has 6 fields"},
           {"\"a,1,b,2,1", "a quote is never closed"},
           {"# see, \"below\na,1,b,2,1", "a quote is never closed"},
           {"\xE9,1,b,2,1", "this is not valid UTF-8"},
           {"a\0,1,b,2,1"s, "there is a zero byte"},
           {std::string(kMaxLineBytes, 'a') + ",1,b,2,1", "the line is longer than the limit"}}) {
    EXPECT_THAT(solve(start + row + '\n'), IsRefusedWith("m.csv:4: " + cause));
  }
  EXPECT_FALSE(std::filesystem::exists(workspace_ / "out"));
}

TEST_F(Tables, AFileThatIsNoTableOfMatchesIsRefusedWithTheCause) {
  EXPECT_THAT(solve(""), IsRefusedWith("m.csv: the file is empty"));
  EXPECT_THAT(solve("image_a,point_a,image_b,point_b\n"), IsRefusedWith("m.csv: the table has no rows"));
  EXPECT_THAT(solve("a,0,b,0\n"), IsRefusedWith("m.csv:1: no header with the columns image_a, point_a"));
  EXPECT_THAT(solve("Title\nimage_a,point_a,image_b,pont_b\n"),
              IsRefusedWith("m.csv:2: the header lacks the column point_b"));
  EXPECT_THAT(solve("image_a,point_a,image_b,point_b,Point B\n"), IsRefusedWith("point_b appears twice"));
  EXPECT_THAT(solve("PK\3\4"), IsRefusedWith("save it as CSV"));
  EXPECT_THAT(command({"solve", workspace_ / "absent.csv", "-o", workspace_ / "out"}),
              IsRefusedWith("absent.csv: No such file"));
}

TEST_F(Tables, BadPointsAreRefusedWithTheirLineAndCause) {
  EXPECT_THAT(solve_with_points(replaced(kPoints, "café", "cafe")),
              IsRefusedWith("m.csv:2: there is no image called \"café\"; did you mean cafe?"));
  EXPECT_THAT(solve_with_points(replaced(kPoints, "café,3", "café,4")),
              IsRefusedWith("m.csv:3: image \"café\" has no point 3"));
  EXPECT_THAT(solve_with_points(kPoints + "café,3,1,1\n"s),
              IsRefusedWith("p.csv:6: point 3 of \"café\" was given before"));
  EXPECT_THAT(solve_with_points(kPoints + "café,4,NaN,1\n"s),
              IsRefusedWith("p.csv:6: x \"NaN\" is not a number"));
  EXPECT_THAT(solve_with_points(kPoints + "café,4,1e30,1\n"s),
              IsRefusedWith("p.csv:6: x and y must be within"));
  EXPECT_THAT(solve_with_points(kPoints + "café,4,\"1,5\",1\n"s),
              IsRefusedWith("p.csv:6: x \"1,5\" has another decimal mark"));
  EXPECT_THAT(solve_with_points("image,point,x\n"),
              IsRefusedWith("p.csv:1: the header has one of the columns x and y"));
}

TEST_F(Tables, AMarkBeforeThreeDigitsIsDecidedByTheOtherNumbersOrRefused) {
  EXPECT_EQ(points("image;point;x;y\na;0;1,125;2,5\n"), "image,point,x,y\na,0,1.125,2.5\n");
  EXPECT_EQ(points("image;point;x;y\na;0;1.125;2.375\n"), "image,point,x,y\na,0,1.125,2.375\n");
  for (const char* table : {"image;point;x;y\na;0;1.125;2,5\n", "image;point;x;y\na;0;1.125;640\n",
                            "image,point,x,y\na,0,\"1,125\",640\n"})
    EXPECT_THAT([&] { points(table); }, ThrowsMessage<InputError>(HasSubstr("a fraction or a thousand")))
        << table;
}

TEST_F(Tables, AResultsOwnTableOpensPastTheLimitOnRows) {
  workspace_.write("m.csv", kMatches);
  ASSERT_THAT(command({"solve", workspace_ / "m.csv", "-o", workspace_ / "large"}), Succeeds());
  const std::vector<Map> maps = load(workspace_ / "large").input.maps;
  workspace_.write("large/matches.csv", workspace_.read("large/matches.csv") + std::string(kMaxRows, '\n'));
  EXPECT_EQ(load(workspace_ / "large").input.maps, maps);
}

TEST_F(Tables, ATablePastALimitIsRefused) {
  EXPECT_THAT(solve(kMatches + std::string(kMaxRows, '\n')), IsRefusedWith("limit of 50,000,000 rows"));
  std::string many = kMatches;
  for (size_t k = 0; k < kMaxObjects / 2; ++k) many += fmt::format("a{0},0,b{0},0\n", k);
  EXPECT_THAT(solve(many), IsRefusedWith("limit of 100,000 images"));
  std::filesystem::resize_file(workspace_ / "m.csv", kMaxFileBytes + 1);  // sparse, so it takes no room
  EXPECT_THAT(command({"solve", workspace_ / "m.csv", "-o", workspace_ / "out"}),
              IsRefusedWith("larger than the limit"));
}

}  // namespace
}  // namespace matchlift
