#pragma once

#include <string>
#include <vector>

namespace troupe::instruments {

/// What is unknown about a port is empty.
struct serial_port_info {
  std::string device;
  std::string description;
  /// Vendor and product, as in "0403:6001".
  std::string usb_id;
  std::string usb_serial;
};

/// This machine's serial ports, by name. Throws std::runtime_error if they cannot be listed.
std::vector<serial_port_info> list_serial_ports();

/// Throws std::runtime_error unless exactly one of the ports has that USB serial number.
std::string device_with_usb_serial(const std::vector<serial_port_info>& ports, const std::string& wanted);

/// Both end in a newline, and are safe to print whatever a device calls itself.
std::string ports_as_table(const std::vector<serial_port_info>& ports);
std::string ports_as_json(const std::vector<serial_port_info>& ports);

}  // namespace troupe::instruments
