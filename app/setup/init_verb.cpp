#include <fmt/format.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "app/setup/setup_verbs.hpp"
#include "config/text.hpp"
#include "embedded/starter_file.hpp"
#include "terminal/shell_word.hpp"

namespace troupe {
namespace {

constexpr std::array<std::string_view, 3> starter_files{"sequence.json", "station.toml", "board.py"};

class write_starter : public verb {
 public:
  description describe() const override {
    return {"init", "Write a starter project that runs as it is", "troupe init my-test"};
  }

  void declare(flag_list& flags) override {
    flags.add("[DIR]", folder_, "The project's folder; by default the current one");
  }

  int run() override {
    const std::filesystem::path folder(folder_);
    std::error_code failure;
    for (const auto name : starter_files) {
      if (exists(symlink_status(folder / name, failure)))
        throw refusal{fmt::format("{} is already there; name a new folder", (folder / name).string())};
    }
    if (!folder.empty() && !create_directories(folder, failure) && failure)
      throw refusal{fmt::format("cannot make the folder {}: {}", folder_, failure.message())};
    for (const auto name : starter_files) {
      std::ofstream file(folder / name, std::ios::binary);
      if (!(file << embedded::starter_file(name).value_or("") << std::flush))
        throw refusal{fmt::format("cannot write {}: {}", (folder / name).string(), std::strerror(errno))};
    }
    std::cout << printable(fmt::format("Wrote {}. Try:\n  troupe run {}\n", fmt::join(starter_files, ", "),
                                       shell_word((folder / starter_files[0]).string())));
    return 0;
  }

 private:
  std::string folder_;
};

}  // namespace

std::unique_ptr<verb> init_verb() {
  return std::make_unique<write_starter>();
}

}  // namespace troupe
