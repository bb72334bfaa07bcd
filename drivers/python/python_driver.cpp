#include "drivers/python/python_driver.hpp"

#include <fmt/format.h>

#include "drivers/code/python_modules.hpp"
#include "drivers/process/process_driver.hpp"
#include "drivers/python/interpreter.hpp"
#include "drivers/python/module_check.hpp"

namespace troupe {
namespace {

void check_python_files(const fields& settings, const std::filesystem::path& file,
                        const process::launch_spec& launch) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored)) {
    settings.error("python",
                   fmt::format("there is no file '{}'; correct the path, which starts at the folder "
                               "of the station file",
                               file.string()));
  }
  if (const auto problem = python::why_not_runnable(launch)) settings.error("python", *problem);
}

void check_plugin_imports(const fields& settings, const std::filesystem::path& file,
                          const frozen_files& files, const process::launch_spec& launch,
                          const driver_environment& environment) {
  const auto modules = python::outside_modules(files, file, file.parent_path());
  const auto missing = python::find_missing(modules, file.parent_path(), launch, environment);
  for (const auto& module : modules) {
    if (missing.contains(module.name)) settings.warning("python", python::describe_missing(module));
  }
}

}  // namespace

configured_driver read_python_driver(fields& settings, const driver_environment& environment) {
  auto program = process::read_program(settings, environment);
  python::run_script(program.launch, {"troupe_snapshot", "troupe_wire", "worker"}, environment);

  const auto target = settings.required_text("python", R"(the file and the class, as in "meter.py:Meter")");
  frozen_files files;
  const auto colon = target.rfind(':');
  if (colon != std::string::npos && colon != 0 && colon + 1 != target.size()) {
    const auto file = environment.folder / target.substr(0, colon);
    program.launch.command.push_back(file.string());
    program.launch.command.push_back(target.substr(colon + 1));
    if (environment.check_files) check_python_files(settings, file, program.launch);
    if (environment.freezer) {
      code::module_collector modules(*environment.freezer, file.parent_path(), environment.folder,
                                     program.launch.variables);
      modules.add_file(file);
      files = modules.files();
    }
    if (environment.asks_python) check_plugin_imports(settings, file, files, program.launch, environment);
  } else if (!target.empty()) {
    settings.error("python",
                   fmt::format(R"('{}' must name a file and a class, as in "meter.py:Meter")", target));
  }
  return process::driver_for(std::move(program), files, &code::frozen_code::with_modules);
}

}  // namespace troupe
