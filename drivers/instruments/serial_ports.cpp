#include "drivers/instruments/serial_ports.hpp"

#include <fmt/format.h>
#include <libserialport.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "config/text.hpp"
#include "drivers/instruments/exchange.hpp"

namespace troupe::instruments {
namespace {

serial_port_info describe_port(const sp_port* port) {
  const auto text = [](const char* value) { return value == nullptr ? "" : value; };
  serial_port_info info{text(sp_get_port_name(port)), text(sp_get_port_description(port))};
  int vendor = 0;
  int product = 0;
  if (sp_get_port_usb_vid_pid(port, &vendor, &product) == SP_OK) {
    info.usb_id = fmt::format("{:04x}:{:04x}", vendor, product);
    info.usb_serial = text(sp_get_port_usb_serial(port));
  }
  return info;
}

}  // namespace

std::vector<serial_port_info> list_serial_ports() {
  sp_port** found = nullptr;
  if (sp_list_ports(&found) != SP_OK)
    throw std::runtime_error(system_message("cannot list the serial ports", errno));
  const std::unique_ptr<sp_port*, decltype(&sp_free_port_list)> owner(found, sp_free_port_list);
  std::vector<serial_port_info> ports;
  for (auto** port = found; *port != nullptr; ++port) ports.push_back(describe_port(*port));
  std::sort(ports.begin(), ports.end(), [](const auto& a, const auto& b) { return a.device < b.device; });
  return ports;
}

std::string device_with_usb_serial(const std::vector<serial_port_info>& ports, const std::string& wanted) {
  std::vector<std::string> devices;
  for (const auto& port : ports) {
    if (port.usb_serial == wanted) devices.push_back(port.device);
  }
  if (devices.empty()) throw std::runtime_error("no such adapter is plugged in; 'troupe ports' lists them");
  if (devices.size() == 1) return devices[0];
  throw std::runtime_error(
      fmt::format("several ports have this number ({}); give 'port' a name from /dev/serial/by-path instead",
                  fmt::join(devices, ", ")));
}

std::string ports_as_table(const std::vector<serial_port_info>& ports) {
  if (ports.empty()) return "No serial ports were found.\n";
  const auto row = [](const serial_port_info& port) {
    return printable(fmt::format("{:<15} {:<10} {:<20} {}\n", port.device, port.usb_id, port.usb_serial,
                                 port.description));
  };
  auto table = row({"PORT", "DESCRIPTION", "USB ID", "USB SERIAL"});
  for (const auto& port : ports) table += row(port);
  return table;
}

std::string ports_as_json(const std::vector<serial_port_info>& ports) {
  const auto or_null = [](const std::string& text) { return text.empty() ? json() : json(text); };
  auto listed = json::array();
  for (const auto& port : ports) {
    listed.push_back({{"port", port.device},
                      {"description", or_null(port.description)},
                      {"usb_id", or_null(port.usb_id)},
                      {"usb_serial", or_null(port.usb_serial)}});
  }
  return to_text({{"ports", listed}}) + '\n';
}

}  // namespace troupe::instruments
