#include "drivers/python/interpreter.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include "embedded/python_file.hpp"

namespace troupe::python {
namespace {

/// The source travels in the environment, which needs no file and keeps `ps` readable. The working directory
/// leaves the import path first, lest a user's file shadow a module of the script's.
constexpr std::string_view bootstrap =
    "import os,sys;sys.path=[p for p in sys.path if p];s=os.environ.pop('TROUPE_SCRIPT').split('\\f');"
    "[exec(compile(t,'<troupe>','exec'),vars(sys.modules.setdefault(n,type(sys)(n))))"
    "for n,t in zip(s[::2],s[1::2])]";

/// In a shared folder such as /tmp, anybody could have left a program there.
bool has_trusted_owner(const std::filesystem::path& place, const std::filesystem::path& project) {
  struct stat found {};
  struct stat own {};
  return ::lstat(place.c_str(), &found) == 0 && ::stat(project.c_str(), &own) == 0 &&
         (found.st_uid == 0 || found.st_uid == own.st_uid || found.st_uid == ::geteuid());
}

/// The interpreter of the nearest virtual environment, or an empty path.
std::filesystem::path nearest_environment(const std::filesystem::path& project) {
  constexpr int most_folders_above = 7;
  auto folder = project;
  for (int above = 0; above <= most_folders_above; ++above, folder = folder.parent_path()) {
    for (const auto* name : {".venv", "venv"}) {
      auto python = folder / name / "bin/python";
      std::error_code ignored;
      const bool is_there = std::filesystem::exists(std::filesystem::symlink_status(python, ignored));
      if (is_there && (above == 0 || has_trusted_owner(folder / name, project))) return python;
    }
  }
  return {};
}

std::string choose_interpreter(const process::launch_spec& launch, const driver_environment& environment) {
  std::error_code ignored;
  // Links stay as they are: a virtual environment is recognised by the path of its link.
  if (environment.python.find('/') != std::string::npos) {
    return std::filesystem::absolute(environment.python, ignored).string();
  }
  if (const auto local = nearest_environment(environment.folder);
      environment.python.empty() && !local.empty())
    return local.string();
  const auto name = environment.python.empty() ? "python3" : environment.python;
  const auto found = process::find_on_path(name, launch);
  return found.empty() ? name : found.string();
}

}  // namespace

void run_script(process::launch_spec& launch, std::initializer_list<std::string_view> modules,
                const driver_environment& environment) {
  // -B: cached bytecode can hide an edit made within the same second. -u: a crash loses no output.
  launch.command = {choose_interpreter(launch, environment), "-Buc", std::string(bootstrap)};
  auto& script = launch.variables["TROUPE_SCRIPT"];
  for (const auto& name : modules) {
    script += fmt::format("{}\f{}\f", &name + 1 == modules.end() ? "__main__" : name,
                          embedded::python_file(std::string(name) + ".py").value());
  }
}

std::optional<std::string> why_not_runnable(const process::launch_spec& launch) {
  try {
    process::find_program(launch);
    return {};
  } catch (const std::runtime_error& fault) {
    return fmt::format("Python cannot start: {}; --python names another", fault.what());
  }
}

}  // namespace troupe::python
