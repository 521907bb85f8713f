#include <fmt/format.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "bench/manifest.h"
#include "support/workspace.h"

namespace matchlift {
namespace {

// Serves a folder on the loopback address.
class FileServer {
 public:
  explicit FileServer(Path root)
      : root_(std::move(root)), listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    EXPECT_EQ(bind(listener_, reinterpret_cast<sockaddr*>(&address), size), 0);
    getsockname(listener_, reinterpret_cast<sockaddr*>(&address), &size);
    listen(listener_, 4);
    url = fmt::format("http://127.0.0.1:{}/", ntohs(address.sin_port));
    setenv("no_proxy", "127.0.0.1", 1);
    thread_ = std::thread([this] {
      for (int client = 0; (client = accept(listener_, nullptr, nullptr)) >= 0; close(client)) answer(client);
    });
  }
  ~FileServer() {
    shutdown(listener_, SHUT_RDWR);
    thread_.join();
    close(listener_);
  }

  std::string url;
  std::atomic<int> requests = 0;
  std::atomic<int> cut_request = -1;  // the connection drops halfway through this one
  std::atomic<bool> client_has_name = false;

 private:
  void answer(int client) {
    std::string request(4096, '\0');
    recv(client, request.data(), request.size(), 0);
    client_has_name = request.find("User-Agent: matchlift/") != std::string::npos;
    if (request.starts_with("GET /circle/")) {
      const std::string_view again = "HTTP/1.0 302 Found\r\nLocation: /circle/\r\nContent-Length: 0\r\n\r\n";
      if (++requests < 100) send(client, again.data(), again.size(), MSG_NOSIGNAL);
      return;
    }
    const Path file = root_ / request.substr(5, request.find(' ', 5) - 5);
    const std::string body = read_start(file, 1 << 16);
    const std::string reply =
        fmt::format("HTTP/1.0 {}\r\nContent-Length: {}\r\n\r\n{}", body.empty() ? "404 Not Found" : "200 OK",
                    body.size(), requests++ == cut_request ? body.substr(0, body.size() / 2) : body);
    send(client, reply.data(), reply.size(), MSG_NOSIGNAL);
  }

  Path root_;
  int listener_;
  std::thread thread_;
};

class Download : public testing::Test {
 protected:
  Download() {
    space.write("served/a.txt", "first file");
    space.write("served/b.txt", "second file");
    space.write("manifests/labels.csv", "track,image,x,y\n");
    write_manifest("");
  }
  void write_manifest(const std::string& address, const std::string& first = "a.txt") {
    const auto sum = [&](const std::string& file) {
      return shell("sha256sum " + (space / "served" / file).string()).out.substr(0, 64);
    };
    space.write("manifests/mine.yaml", fmt::format("labels: labels.csv\nsources:\n  - url: {}{}\n    into: "
                                                   "images\n    sha256: {{{}: {}, b.txt: {}}}\n",
                                                   server.url, address, first, sum(first), sum("b.txt")));
  }
  Outcome download() {
    return command({"download", "mine", "--data", space / "data", "--manifests", space / "manifests"});
  }

  Workspace space;
  FileServer server{space / "served"};
};

TEST_F(Download, GoesOnAfterAnInterruption) {
  server.cut_request = 1;
  EXPECT_EQ(download().status, 1);
  EXPECT_FALSE(exists(space / "data/mine/images/b.txt"));
  EXPECT_THAT(download(), Succeeds());
  EXPECT_EQ(space.read("data/mine/images/a.txt"), "first file");
  EXPECT_EQ(space.read("data/mine/images/b.txt"), "second file");
  EXPECT_EQ(space.read("data/mine/labels.csv"), "track,image,x,y\n");
  EXPECT_EQ(server.requests, 3);
}

TEST_F(Download, KeepsNoFileWithAWrongChecksum) {
  space.write("served/b.txt", "tampered");
  EXPECT_THAT(download().errors, testing::HasSubstr("the checksum of b.txt"));
  EXPECT_FALSE(exists(space / "data/mine/images/b.txt"));
}

TEST_F(Download, LeavesAChangedFileAlone) {
  space.write("data/mine/images/a.txt", "my edit");
  EXPECT_THAT(download().errors, testing::HasSubstr("a.txt: its checksum"));
  EXPECT_EQ(space.read("data/mine/images/a.txt"), "my edit");
}

TEST_F(Download, UnpacksArchives) {
  for (const auto& [name, flags] : {std::pair("set.tar.gz", "czf"), {"set.zip", "cf"}}) {
    ASSERT_THAT(shell(fmt::format("cd {} && cmake -E tar {} served/{} {} served/a.txt served/b.txt",
                                  space.path().string(), flags, name,
                                  Path(name).extension() == ".zip" ? "--format=zip" : "")),
                Succeeds());
    write_manifest(name);
    remove_all(space / "data");
    EXPECT_THAT(download(), Succeeds());
    EXPECT_EQ(space.read("data/mine/images/b.txt"), "second file");
  }
}

TEST_F(Download, NamesItselfAndGivesUpOnEndlessRedirects) {
  write_manifest("circle/");
  EXPECT_THAT(download().errors, testing::HasSubstr("redirects"));
  EXPECT_EQ(server.requests, 21);
  EXPECT_TRUE(server.client_has_name);
}

TEST_F(Download, FindsFilesInSubfoldersAndAfterAccentedNames) {
  space.write("served/café.txt", "accented");
  space.write("served/d/a.txt", "in a subfolder");
  ASSERT_THAT(shell(fmt::format("cd {} && export LC_ALL=C.UTF-8 && set -- café.txt d/a.txt a.txt b.txt && "
                                "cmake -E tar cf set.zip --format=zip $@ && tar czf set.tgz --format=pax $@",
                                (space / "served").string())),
              Succeeds());
  for (const char* address : {"", "set.zip", "set.tgz"}) {
    write_manifest(address, "d/a.txt");
    remove_all(space / "data");
    EXPECT_THAT(download(), Succeeds());
    EXPECT_EQ(space.read("data/mine/images/d/a.txt"), "in a subfolder") << address;
  }
  write_manifest("set.zip", "café.txt");
  EXPECT_THAT(download(), Succeeds());
  EXPECT_EQ(space.read("data/mine/images/café.txt"), "accented");
}

TEST_F(Download, RefusesAFaultyManifestByItsLine) {
  space.write("manifests/mine.yaml", "title: Mine\nfodler: x\n");
  EXPECT_THAT(download(), IsRefusedWith("mine.yaml:2: unknown key fodler; did you mean"));
  space.write("manifests/mine.yaml", "folder: ../elsewhere\n");
  EXPECT_THAT(download(), IsRefusedWith("relative path"));
}

TEST(Manifests, OfThePapersSetsAreBuiltInWithCreditAndChecksums) {
  const auto manifests = read_manifests({});
  for (const char* set : {"graf", "bikes", "chair", "building", "house", "hotel"}) {
    EXPECT_NE(manifests.at(set).credit, "");
    EXPECT_THAT(manifests.at(set).sources.at(0).sha256,
                testing::Each(testing::Pair(testing::_, testing::SizeIs(64))));
  }
  EXPECT_THAT(manifests.at("chair").title, testing::HasSubstr("stand-in"));
  EXPECT_THAT(manifests.at("building").labels, testing::StartsWith("track,image,x,y"));
}

}  // namespace
}  // namespace matchlift
