#include "drivers/instruments/modbus_codec.hpp"

#include <modbus.h>
#include <sys/select.h>
#include <sys/socket.h>

namespace troupe::instruments {
namespace {

std::array<int, 2> make_socket_pair() {
  std::array<int, 2> sockets{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, sockets.data()) < 0)
    throw fault(system_message("cannot make a socket pair", errno));
  return sockets;
}

std::string take_waiting_bytes(const descriptor& from) {
  std::array<char, MODBUS_MAX_ADU_LENGTH> bytes{};
  const auto count = ::recv(from.number(), bytes.data(), bytes.size(), 0);
  return {bytes.data(), count < 0 ? 0 : static_cast<std::size_t>(count)};
}

}  // namespace

modbus_codec::modbus_codec(bool is_tcp, int unit) : modbus_codec(is_tcp, unit, make_socket_pair()) {}

modbus_codec::modbus_codec(bool is_tcp, int unit, std::array<int, 2> sockets)
    : is_tcp_(is_tcp),
      unit_(unit),
      ours_(sockets[1]),
      theirs_(sockets[0]),
      context_(is_tcp ? modbus_new_tcp(nullptr, 0) : modbus_new_rtu("unused", 9600, 'N', 8, 1), modbus_free) {
  if (!context_) throw fault(system_message("cannot start libmodbus", errno));
  // libmodbus uses select.
  if (theirs_.number() >= FD_SETSIZE) throw fault("too many files are open for libmodbus");
  if (!is_tcp && (unit == MODBUS_BROADCAST_ADDRESS || modbus_set_slave(context_.get(), unit) < 0))
    throw std::invalid_argument("on a serial line 'unit' must be from 1 to 247");
  modbus_set_socket(context_.get(), theirs_.number());
  modbus_set_response_timeout(context_.get(), 0, 1);
  modbus_set_byte_timeout(context_.get(), 0, 1);
}

std::string modbus_codec::encode(std::string_view message) {
  std::vector<std::uint8_t> request{static_cast<std::uint8_t>(unit_)};
  request.insert(request.end(), message.begin(), message.end());
  if (modbus_send_raw_request(context_.get(), request.data(), static_cast<int>(request.size())) < 0)
    throw fault(std::string("cannot frame the request: ") + modbus_strerror(errno));
  return take_waiting_bytes(ours_);
}

modbus_codec::decoded modbus_codec::decode(std::string_view received) {
  std::array<std::uint8_t, MODBUS_MAX_ADU_LENGTH> frame{};
  const auto offered = received.substr(0, frame.size());
  if (::send(ours_.number(), offered.data(), offered.size(), MSG_NOSIGNAL) < 0)
    throw fault(system_message("cannot pass the reply to libmodbus", errno));
  const auto length = modbus_receive_confirmation(context_.get(), frame.data());
  const bool is_incomplete = length < 0 && errno == ETIMEDOUT;
  take_waiting_bytes(theirs_);
  if (length > 0) return {finding::frame, {frame.begin(), frame.begin() + length}};
  return {is_incomplete ? finding::incomplete : finding::garbled};
}

std::string modbus_codec::message_of(std::string_view frame) const {
  frame.remove_prefix(static_cast<std::size_t>(modbus_get_header_length(context_.get())));
  frame.remove_suffix(is_tcp_ ? 0 : 2);
  return std::string(frame);
}

}  // namespace troupe::instruments
