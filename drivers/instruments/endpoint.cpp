#include "drivers/instruments/endpoint.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include "config/text.hpp"
#include "drivers/slot_text.hpp"

namespace troupe::instruments {
namespace {

serial_settings read_line_settings(fields& settings, int default_baud) {
  serial_settings line;
  line.baud = static_cast<int>(settings.integer("baud", 50, 20'000'000).value_or(default_baud));
  line.data_bits = static_cast<int>(settings.integer("data_bits", 5, 8).value_or(8));
  line.parity = static_cast<parity_kind>(settings.keyword("parity", {"none", "even", "odd"}).value_or(0));
  line.stop_bits = static_cast<int>(settings.integer("stop_bits", 1, 2).value_or(1));
  line.flow = static_cast<flow_control>(
      settings.keyword("flow_control", {"none", "rts_cts", "xon_xoff"}).value_or(0));
  line.dtr = settings.flag("dtr");
  line.rts = settings.flag("rts");
  if (line.rts && line.flow == flow_control::rts_cts)
    settings.error("rts", "the flow control 'rts_cts' drives RTS itself; remove 'rts'");
  return line;
}

}  // namespace

std::string to_string(const endpoint& place) {
  if (place.form == endpoint::kind::usb_serial) return "USB serial number " + place.name;
  if (!place.is_tcp()) return place.name;
  const bool is_ipv6 = place.name.find(':') != std::string::npos;
  return fmt::format("{}:{}", is_ipv6 ? "[" + place.name + "]" : place.name, place.tcp_port);
}

endpoint parse_address(std::string_view address) {
  static const RE2 visa_socket(R"((?i)TCPIP\d*::([\w.-]+|\[[\w:.%]+\])::(\d{1,9})::SOCKET)");
  static const RE2 host_and_port(R"(([\w.-]+|\[[\w:.%]+\]):(\d{1,9}))");
  static const RE2 visa_serial(R"((?i)ASRL(/.+?)(?:::INSTR)?)");
  const std::string text(trim(address));
  std::string name;
  int port = 0;
  if (RE2::FullMatch(text, visa_serial, &name)) return {.form = endpoint::kind::device, .name = name};
  if (!RE2::FullMatch(text, visa_socket, &name, &port) &&
      !RE2::FullMatch(text, host_and_port, &name, &port)) {
    throw std::invalid_argument(fmt::format(
        "cannot use the address '{}'; write TCPIP::HOST::PORT::SOCKET, HOST:PORT or ASRL/dev/NAME::INSTR "
        "(VXI-11, HiSLIP, GPIB and USBTMC are not supported)",
        text));
  }
  if (port < 1 || port > 65535)
    throw std::invalid_argument(fmt::format("there is no TCP port {}; use one from 1 to 65535", port));
  if (name.starts_with('[')) name = name.substr(1, name.size() - 2);
  return {.name = lower_case(name), .tcp_port = static_cast<std::uint16_t>(port)};
}

slot_setting::slot_setting(fields& settings, std::string_view key) : key_(key), texts_(settings.texts(key)) {
  const auto* value = settings.find(key);
  is_list_ = value != nullptr && value->is_list();
  if (is_list_ && value->children.empty())
    settings.error(key, fmt::format("the list '{}' is empty; give one entry for each slot", key));
}

bool slot_setting::varies() const {
  return is_list_ || (!texts_.empty() && texts_[0].find("${slot.") != std::string::npos);
}

std::string slot_setting::text_for(const driver_instance& instance) const {
  if (varies() && instance.slot_index < 1) {
    throw std::invalid_argument(
        fmt::format("'{}' depends on the slot, but this call has none; use scope = \"slot\"", key_));
  }
  const auto index = is_list_ ? static_cast<std::size_t>(instance.slot_index - 1) : 0;
  if (index >= texts_.size())
    throw std::invalid_argument(fmt::format("'{}' has no entry for slot {}; add one", key_, index + 1));
  return expand_slot_text(texts_[index], instance);
}

void slot_setting::check(fields& settings, const std::function<void(const std::string&)>& parse) const {
  const auto* scope = settings.source().find("scope");
  if (varies() && scope != nullptr && equal_ignoring_case(trim(to_display(scope->scalar)), "station"))
    settings.error(key_, fmt::format("'{}' depends on the slot; remove scope = \"station\"", key_));
  for (const auto& text : texts_) {
    // Any key or name of a slot may come later; a digit fits wherever one of them could.
    const auto sample = expand_slot_text(text, {"1", "1", 1});
    try {
      if (sample.find("${") != std::string::npos)
        throw std::invalid_argument(
            fmt::format("'{}' can hold only ${{slot.index}}, ${{slot.key}} and ${{slot.name}}", key_));
      parse(sample);
    } catch (const std::invalid_argument& wrong) {
      settings.error(key_, wrong.what());
    }
  }
}

endpoint_setting::endpoint_setting(fields& settings, const driver_environment& environment, int default_baud)
    : folder_(environment.folder), line_(read_line_settings(settings, default_baud)) {
  for (const std::string_view key : {"address", "port", "usb_serial"}) {
    if (!settings.has(key)) continue;
    if (key_.empty()) {
      key_ = key;
    } else {
      settings.error(key, fmt::format("'{}' and '{}' both say where the instrument is; keep one", key_, key));
    }
  }
  if (key_.empty()) {
    settings.error({},
                   "say where the instrument is: add 'address' (TCPIP::HOST::PORT::SOCKET), 'port' "
                   "(/dev/ttyUSB0) or 'usb_serial' (see 'troupe ports')");
    return;
  }
  text_ = slot_setting(settings, key_);
  text_.check(settings, [this](const std::string& text) { parse(text); });
}

endpoint endpoint_setting::parse(const std::string& text) const {
  if (trim(text).empty()) throw std::invalid_argument(fmt::format("'{}' must not be empty", key_));
  if (key_ == "usb_serial") return {.form = endpoint::kind::usb_serial, .name = text, .line = line_};
  if (key_ == "port") {
    if (parse_number(text))
      throw std::invalid_argument(
          "'port' is a serial port such as /dev/ttyUSB0; put a TCP port in 'address'");
    return {.form = endpoint::kind::device, .name = (folder_ / text).string(), .line = line_};
  }
  auto place = parse_address(text);
  if (!place.is_tcp()) place.line = line_;
  return place;
}

}  // namespace troupe::instruments
