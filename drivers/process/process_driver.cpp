#include "drivers/process/process_driver.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "config/environment.hpp"
#include "drivers/slot_text.hpp"

namespace troupe {
namespace process {
namespace {

plugin_program for_slot(plugin_program program, const driver_instance& instance) {
  for (auto& word : program.launch.command) word = expand_slot_text(word, instance);
  for (auto& [name, value] : program.launch.variables) value = expand_slot_text(value, instance);
  program.config = expand_slot(std::move(program.config), instance);
  return program;
}

/// Held by all that can still make or use a driver. The last of them removes the copies of changed programs.
struct scratch_lease {
  std::filesystem::path folder = code::unused_temporary_path();

  ~scratch_lease() {
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
  }
};

frozen_files freeze_program(const plugin_program& program, const driver_environment& environment) {
  frozen_files files;
  if (!environment.freezer) return files;
  for (const auto& slot :
       slots_that_differ(fmt::format("{}", fmt::join(program.launch.command, " ")), environment))
    add_files(files,
              code::freeze_command(for_slot(program, slot).launch, environment.folder, *environment.freezer));
  return files;
}

void check_command(const fields& settings, const launch_spec& launch, bool check_files) {
  if (launch.command.empty() || launch.command[0].empty()) {
    return settings.error("command", "'command' names no program; start it with the program's path");
  }
  for (const auto& word : launch.command) refuse_nul(settings, settings.at("command"), word);
  const bool differs_by_slot = expand_slot_text(launch.command[0], {}) != launch.command[0];
  try {
    if (check_files && !differs_by_slot) find_program(launch);
  } catch (const std::runtime_error& fault) {
    settings.error("command", fault.what());
  }
}

}  // namespace

plugin_program read_program(fields& settings, const driver_environment& environment) {
  plugin_program program{.name = environment.plugin_name, .launch = {.folder = environment.folder}};
  if (const auto config = settings.table("config")) program.config = config->source().to_json();
  program.launch.variables = read_environment(settings);
  return program;
}

configured_driver driver_for(plugin_program program, const frozen_files& files, code_use use) {
  const auto scratch = std::make_shared<scratch_lease>();
  program.with_code = std::bind_front(use, std::make_shared<code::frozen_code>(files, scratch->folder));
  configured_driver configured{.code = files};
  configured.create = [program = std::move(program), scratch](std::shared_ptr<driver_port> port,
                                                              const driver_instance& instance) {
    return drive(std::make_shared<plugin_session>(for_slot(program, instance), std::move(port)), scratch);
  };
  return configured;
}

}  // namespace process

configured_driver read_process_driver(fields& settings, const driver_environment& environment) {
  auto program = process::read_program(settings, environment);
  if (settings.require("command", "the program's path, or a list of the program and its arguments")) {
    program.launch.command = settings.texts("command");
    process::check_command(settings, program.launch, environment.check_files);
  }
  const auto files = process::freeze_program(program, environment);
  return process::driver_for(std::move(program), files, &code::frozen_code::with_command);
}

}  // namespace troupe
