// The graphics and MPI libraries are linked only by two sister programs, so this one starts
// anywhere.
#include <unistd.h>

#include <filesystem>

#include "commands.hpp"
#include "console.hpp"

namespace {

bool is_one_of_several_ranks() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const char* size = std::getenv(name)) return std::strtol(size, nullptr, 10) > 1;
  }
  return std::getenv("PMIX_RANK") != nullptr;
}

[[noreturn]] void hand_over(const std::string& program, const std::string& needs,
                            char** arguments) {
  const std::filesystem::path path =
      std::filesystem::read_symlink("/proc/self/exe").parent_path() / program;
  ::execv(path.c_str(), arguments);
  throw lamella::BackendError("this installation has no " + program + "; build Lamella with " +
                              needs + " installed, as `./dev demo` does");
}

}  // namespace

int main(int count, char** arguments) {
  return lamella::cli::run_program([&] {
    const lamella::cli::Words words(arguments + 1, arguments + count);
    const std::string name = words.empty() ? "" : words[0];
    if (name == "view" || name == "render")
      hand_over("lamella-view", "GLFW, EGL and Dear ImGui", arguments);
    if ((name == "build" || name == "make" || name == "batch") && is_one_of_several_ranks())
      hand_over("lamella-mpi", "Open MPI", arguments);
    return lamella::cli::run_command(words, nullptr);
  });
}
