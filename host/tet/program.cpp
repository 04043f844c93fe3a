#include "tet/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <sstream>

#include "io/read/text.hpp"

namespace lamella {

bool is_installed(const std::string& program) {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (::access((std::filesystem::path(folder) / program).c_str(), X_OK) == 0) return true;
  }
  return false;
}

namespace {

// Where the environment has a command for the program, a shell takes that apart. It gets the other
// words as arguments, and does not read them.
std::vector<std::string> command_for(std::vector<std::string> words) {
  const char* command = words[0] == "gmsh" ? std::getenv("LAMELLA_GMSH") : nullptr;
  if (command != nullptr && *command != '\0')
    words.insert(words.begin(), {"/bin/sh", "-c", std::string("exec ") + command + " \"$@\""});
  return words;
}

}  // namespace

Workshop::Workshop() {
  std::error_code error;
  folder_ = std::filesystem::absolute(
                std::filesystem::temp_directory_path(error) / "lamella-XXXXXX", error)
                .string();
  if (::mkdtemp(folder_.data()) == nullptr)
    throw OutputError("cannot make a temporary folder; set TMPDIR to one that can be written");
}

Workshop::~Workshop() {
  std::error_code error;
  std::filesystem::remove_all(folder_, error);
}

void Workshop::run(const std::vector<std::string>& words, const std::function<void()>& poll) const {
  std::vector<std::string> command = command_for(words);
  std::vector<char*> arguments(command.size() + 1);
  std::transform(command.begin(), command.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  const std::string log = path("log");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder_.c_str());
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, 1, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, 1, 2);
  pid_t child = 0;
  const int failed =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failed != 0)
    throw BackendError("cannot run " + words[0] + "; install it, as with `apt install " + words[0] +
                       (words[0] == "gmsh" ? "` or `pip install 'lamella[tet]'`" : "`"));
  int status = 0;
  try {
    while (::waitpid(child, &status, WNOHANG) == 0) {
      poll();
      ::usleep(5000);
    }
    poll();
  } catch (...) {
    if (::waitpid(child, &status, WNOHANG) == 0 && ::kill(child, SIGKILL) == 0)
      ::waitpid(child, &status, 0);
    throw;
  }
  if (status == 0) return;
  const std::string printed(trim(load_file(log)));
  throw BackendError(words[0] + " failed; try the other `mesher`. It said:\n" +
                     printed.substr(printed.size() - std::min<std::size_t>(printed.size(), 400)));
}

}  // namespace lamella
