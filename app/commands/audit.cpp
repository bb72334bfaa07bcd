#include "app/commands/commands.hpp"

#include <filesystem>
#include <iostream>

#include "terminal/file_audit.hpp"

namespace troupe {
namespace {

class audit_command : public verb {
 public:
  description describe() const override {
    return {"audit", "Check an event file against the invariants", "troupe audit events.jsonl"};
  }

  void declare(flag_list& flags) override {
    flags.add("EVENTS", path_, "A file written by --events, or a bundle's folder");
    flags.add("--json", as_json_, "Print the findings as one JSON object");
  }

  int run() override {
    std::error_code ignored;
    const std::filesystem::path given(path_);
    const auto file = std::filesystem::is_directory(given, ignored) ? given / "events.jsonl" : given;
    return audit_file(file.string(), as_json_, std::cout, std::cerr);
  }

 private:
  std::string path_;
  bool as_json_ = false;
};

}  // namespace

std::unique_ptr<verb> audit_verb() {
  return std::make_unique<audit_command>();
}

}  // namespace troupe
