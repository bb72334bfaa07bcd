#include "drivers/catalog.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "drivers/instruments/instruments.hpp"
#include "drivers/process/process_driver.hpp"
#include "drivers/python/python_driver.hpp"
#include "drivers/sim/scripted_driver.hpp"

namespace troupe {

std::optional<configured_driver> configure_driver(const plugin_spec& plugin,
                                                  const driver_environment& environment,
                                                  const reporter& report) {
  static const std::vector<std::pair<std::string_view, driver_reader*>> readers{
      {"sim", [](fields&, const driver_environment&) { return sim_driver(); }},
      {"python", read_python_driver},
      {"process", read_process_driver},
      {"scpi", read_scpi_driver},
      {"serial", read_serial_driver},
      {"modbus", read_modbus_driver}};
  if (plugin.driver.empty()) return {};
  fields settings(plugin.settings, report, fmt::format("plugin '{}'", plugin.name));
  std::vector<std::string_view> names;
  for (const auto& [name, read] : readers) {
    names.push_back(name);
    if (name != plugin.driver) continue;
    for (const auto* common : {"driver", "scope", "init_timeout_ms"}) settings.find(common);
    auto configured = read(settings, environment);
    settings.reject_unknown();
    return configured;
  }
  settings.error("driver",
                 fmt::format("there is no driver '{}'{}", plugin.driver, suggestion(plugin.driver, names)));
  return {};
}

}  // namespace troupe
