#include <fcntl.h>
#include <fmt/format.h>
#include <libserialport.h>
#include <sys/file.h>

#include <array>

#include "drivers/instruments/connection.hpp"
#include "drivers/instruments/serial_ports.hpp"

namespace troupe::instruments {
namespace {

std::size_t checked(sp_return result, std::string_view what) {
  if (result >= 0) return static_cast<std::size_t>(result);
  if (result == SP_ERR_FAIL) throw fault(system_message(what, sp_last_error_code()));
  throw fault(fmt::format("{}: the port does not support it", what));
}

struct port_closer {
  void operator()(sp_port* port) const {
    int handle = -1;
    if (sp_get_port_handle(port, &handle) == SP_OK && handle >= 0) {
      // Closing would wait up to 30 s for output that flow control holds back.
      if (sp_output_waiting(port) > 0) sp_flush(port, SP_BUF_OUTPUT);
      // A child process that has not yet replaced its program would keep the lock alive.
      ::flock(handle, LOCK_UN);
      sp_close(port);
    }
    sp_free_port(port);
  }
};

/// Uses only the library's calls that never wait: the others time themselves by the wall clock, and take an
/// unplugged port for a silent one.
class serial_connection : public connection {
 public:
  explicit serial_connection(const std::string& device) {
    sp_port* found = nullptr;
    if (sp_get_port_by_name(device.c_str(), &found) != SP_OK)
      throw fault(fmt::format("{} is no serial port; 'troupe ports' lists them", device));
    port_.reset(found);
    const auto opened = sp_open(found, SP_MODE_READ_WRITE);
    if (opened == SP_ERR_FAIL && sp_last_error_code() == EACCES)
      throw fault("no permission to open the port; add this user to its group, usually 'dialout'");
    // From version 0.1.2, the library takes the lock itself.
    constexpr const char* in_use = "another program is using the port; close it";
    if (opened == SP_ERR_FAIL && (sp_last_error_code() == EWOULDBLOCK || sp_last_error_code() == EBUSY))
      throw fault(in_use);
    checked(opened, "cannot open the port");
    checked(sp_get_port_handle(found, &number_), "cannot open the port");
    ::fcntl(number_, F_SETFD, FD_CLOEXEC);
    if (::flock(number_, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) throw fault(in_use);
    checked(sp_flush(found, SP_BUF_INPUT), "cannot clear the port");
  }

  int number() const override { return number_; }

  std::size_t read_some(std::span<char> into) override {
    return checked(sp_nonblocking_read(port_.get(), into.data(), into.size()), "the connection was lost");
  }

  std::size_t write_some(std::string_view bytes) override {
    const auto result = sp_nonblocking_write(port_.get(), bytes.data(), bytes.size());
    if (result == SP_ERR_FAIL && sp_last_error_code() == EAGAIN) return 0;
    return checked(result, "the connection was lost");
  }

  bool is_sending() const override { return sp_output_waiting(port_.get()) > 0; }
  void discard_output() override { sp_flush(port_.get(), SP_BUF_OUTPUT); }

  void configure(const serial_settings& line) override {
    constexpr std::array parities{SP_PARITY_NONE, SP_PARITY_EVEN, SP_PARITY_ODD};
    constexpr std::array flows{SP_FLOWCONTROL_NONE, SP_FLOWCONTROL_RTSCTS, SP_FLOWCONTROL_XONXOFF};
    auto* port = port_.get();
    checked(sp_set_baudrate(port, line.baud), "cannot set 'baud'");
    checked(sp_set_bits(port, line.data_bits), "cannot set 'data_bits'");
    checked(sp_set_parity(port, parities.at(static_cast<std::size_t>(line.parity))), "cannot set 'parity'");
    checked(sp_set_stopbits(port, line.stop_bits), "cannot set 'stop_bits'");
    checked(sp_set_flowcontrol(port, flows.at(static_cast<std::size_t>(line.flow))),
            "cannot set 'flow_control'");
    set_lines(line.dtr, line.rts);
  }

  void set_lines(std::optional<bool> dtr, std::optional<bool> rts) override {
    if (dtr) checked(sp_set_dtr(port_.get(), *dtr ? SP_DTR_ON : SP_DTR_OFF), "cannot set DTR");
    if (rts) checked(sp_set_rts(port_.get(), *rts ? SP_RTS_ON : SP_RTS_OFF), "cannot set RTS");
  }

 private:
  std::unique_ptr<sp_port, port_closer> port_;
  int number_ = -1;
};

}  // namespace

std::unique_ptr<connection> open_serial(const std::string& device, const serial_settings& line) {
  auto port = std::make_unique<serial_connection>(device);
  port->configure(line);
  return port;
}

std::string find_device(const endpoint& place) {
  if (place.form == endpoint::kind::usb_serial)
    return device_with_usb_serial(list_serial_ports(), place.name);
  std::error_code error;
  const auto device = std::filesystem::canonical(place.name, error);
  if (!error) return device.string();
  throw fault(system_message("cannot open the port", error.value()) + "; 'troupe ports' lists the ports");
}

}  // namespace troupe::instruments
