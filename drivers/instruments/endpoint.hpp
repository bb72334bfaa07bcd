#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "drivers/driver.hpp"

namespace troupe::instruments {

enum class parity_kind : std::uint8_t { none, even, odd };
enum class flow_control : std::uint8_t { none, rts_cts, xon_xoff };

struct serial_settings {
  int baud = 9600;
  int data_bits = 8;
  parity_kind parity = parity_kind::none;
  int stop_bits = 1;
  flow_control flow = flow_control::none;
  /// The levels to set on opening; empty leaves the system's.
  std::optional<bool> dtr;
  std::optional<bool> rts;

  bool operator==(const serial_settings&) const = default;
};

/// Where an instrument is.
struct endpoint {
  enum class kind : std::uint8_t { tcp, device, usb_serial };

  kind form = kind::tcp;
  /// A host, a device's path or an adapter's USB serial number.
  std::string name;
  std::uint16_t tcp_port = 0;
  serial_settings line;

  bool is_tcp() const { return form == kind::tcp; }
};

std::string to_string(const endpoint& place);

/// Reads "TCPIP::HOST::PORT::SOCKET", "HOST:PORT" or "ASRL/dev/NAME::INSTR". Throws std::invalid_argument.
endpoint parse_address(std::string_view address);

/// A setting that is one text, perhaps with `${slot.…}` in it, or a list with a text for each slot.
class slot_setting {
 public:
  slot_setting() = default;
  slot_setting(fields& settings, std::string_view key);

  bool varies() const;
  /// Throws std::invalid_argument if there is none for this slot.
  std::string text_for(const driver_instance& instance) const;
  /// Reports the std::invalid_argument that `parse` throws for any of the texts.
  void check(fields& settings, const std::function<void(const std::string&)>& parse) const;

 private:
  std::string key_;
  std::vector<std::string> texts_;
  bool is_list_ = false;
};

/// The keys that say where an instrument is: `address`, `port` or `usb_serial`, and the line settings.
class endpoint_setting {
 public:
  endpoint_setting() = default;
  endpoint_setting(fields& settings, const driver_environment& environment, int default_baud);

  bool varies() const { return text_.varies(); }
  /// Throws std::invalid_argument.
  endpoint for_slot(const driver_instance& instance) const { return parse(text_.text_for(instance)); }

 private:
  endpoint parse(const std::string& text) const;

  std::string_view key_;
  slot_setting text_;
  std::filesystem::path folder_;
  serial_settings line_;
};

}  // namespace troupe::instruments
