#include <fmt/format.h>

#include <iostream>

#include "app/commands/commands.hpp"
#include "app/shared_flags.hpp"
#include "config/text.hpp"
#include "engine/loading/load.hpp"
#include "engine/log.hpp"

namespace troupe {
namespace {

json diagnostics_as_json(const diagnostics& found) {
  json list = json::array();
  for (const auto& one : found.sorted()) {
    list.push_back({{"file", one.file},
                    {"line", one.at.line},
                    {"column", one.at.column},
                    {"severity", one.is_error ? "error" : "warning"},
                    {"message", one.message}});
  }
  return list;
}

class check_command : public verb {
 public:
  description describe() const override {
    return {"check", "Load and validate plans; run nothing", "troupe check board.json --station line-3.toml"};
  }

  void declare(flag_list& flags) override {
    flags.add("PLAN", plans_, "The plans to check");
    declare_flags(flags, what_);
    flags.add("--json", json_, "Print the result as JSON");
  }

  int run() override {
    json results = json::array();
    bool all_valid = true;
    for (const auto& path : plans_) {
      diagnostics found;
      auto recipe = what_.read(path, found);
      if (recipe) recipe->simulated = false;
      const load_options options{.purpose = load_purpose::check, .python = what_.python, .asks_python = true};
      const auto setup = recipe ? load_setup(std::move(*recipe), options, found) : nullptr;
      const bool valid = log::report(found);
      all_valid = all_valid && valid;
      const auto length = valid ? total_duration(setup->plan) : std::nullopt;
      results.push_back({{"file", path},
                         {"valid", valid},
                         {"total_duration_s", length ? json(to_seconds(*length)) : json()},
                         {"diagnostics", diagnostics_as_json(found)}});
      if (json_ || !valid) continue;
      const auto steps = setup->plan.steps.size();
      std::cout << fmt::format("{}: ok, {} step{}{}\n", printable(path), steps, steps == 1 ? "" : "s",
                               length > duration::zero() ? fmt::format(", {} s", to_seconds(*length)) : "");
    }
    if (json_) std::cout << to_text({{"plans", std::move(results)}}) << '\n';
    return all_valid ? 0 : exit_refused;
  }

 private:
  std::vector<std::string> plans_;
  plan_choices what_;
  bool json_ = false;
};

}  // namespace

std::unique_ptr<verb> check_verb() {
  return std::make_unique<check_command>();
}

}  // namespace troupe
