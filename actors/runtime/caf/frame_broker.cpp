#include "actors/runtime/caf/frame_broker.hpp"

#include <openssl/err.h>
#include <sys/socket.h>

#include <caf/io/broker.hpp>
#include <caf/io/middleman.hpp>
#include <caf/io/network/default_multiplexer.hpp>
#include <caf/io/network/stream_impl.hpp>

#include "actors/runtime/caf/scheduling.hpp"
#include "drivers/process/line_buffer.hpp"

namespace troupe {
namespace {

namespace net = caf::io::network;

constexpr std::size_t longest_frame = std::size_t{128} << 20U;
/// Until the peer has sent a whole frame.
constexpr std::size_t longest_greeting = std::size_t{1} << 20U;
constexpr std::size_t wire_read_size = std::size_t{64} << 10U;

constexpr auto farewell_limit = std::chrono::milliseconds(200);

/// Takes each error as it happens: one left in the thread's queue would break the next healthy session.
struct tls_policy {
  std::shared_ptr<opened_socket> opened;

  net::rw_state read_some(std::size_t& count, int fd, void* bytes, std::size_t size) const {
    return noted(opened->tls->read_some(count, fd, bytes, size));
  }
  net::rw_state write_some(std::size_t& count, int fd, const void* bytes, std::size_t size) const {
    return noted(opened->tls->write_some(count, fd, bytes, size));
  }
  bool must_read_more(int fd, std::size_t threshold) const {
    return opened->tls->must_read_more(fd, threshold);
  }

  net::rw_state noted(net::rw_state state) const {
    if (auto error = take_tls_error(); opened->failure.empty()) opened->failure = std::move(error);
    return state;
  }
};

/// CAF keeps its own TLS scribe private to its protocol.
class tls_scribe : public caf::io::scribe {
 public:
  tls_scribe(caf::io::network::multiplexer& backend, int fd, std::shared_ptr<opened_socket> opened)
      : scribe(net::conn_hdl_from_socket(fd)),
        stream_(dynamic_cast<net::default_multiplexer&>(backend), fd, tls_policy{std::move(opened)}) {}

  void configure_read(caf::io::receive_policy::config policy) override {
    stream_.configure_read(policy);
    stream_.start(this);
  }
  void graceful_shutdown() override {
    stream_.graceful_shutdown();
    detach(&stream_.backend(), false);
  }
  void ack_writes(bool wanted) override { stream_.ack_writes(wanted); }
  std::vector<char>& wr_buf() override { return stream_.wr_buf(); }
  std::vector<char>& rd_buf() override { return stream_.rd_buf(); }
  void flush() override { stream_.flush(this); }
  std::string addr() const override { return {}; }
  std::uint16_t port() const override { return 0; }
  void add_to_loop() override { stream_.activate(this); }
  void remove_from_loop() override { stream_.passivate(); }

 private:
  net::stream_impl<tls_policy> stream_;
};

class frame_broker : public caf::io::broker {
 public:
  frame_broker(caf::actor_config& config, std::uint64_t number, inlet news)
      : broker(config), number_(number), news_(std::move(news)) {
    set_default_handler(caf::drop);
    set_error_handler([](caf::error&) {});
  }

 private:
  caf::behavior make_behavior() override {
    return {[this](const std::shared_ptr<opened_socket>& opened) { adopt(opened); },
            [this](const std::string& frame) { put(frame); },
            [this](caf::close_atom) { close_once_sent(); },
            [this](const caf::io::data_transferred_msg& sent) {
              in_buffer_ -= sent.written;
              if (closing_ && in_buffer_ == 0) hang_up();
            },
            [this](const caf::io::new_data_msg& data) {
              follow_on_policy::lend_thread(&system(), [&] { take({data.buf.data(), data.buf.size()}); });
            },
            [this](const caf::io::connection_closed_msg&) {
              end(opened_->failure.empty() ? std::string(connection_closed) : opened_->failure);
            }};
  }

  void adopt(const std::shared_ptr<opened_socket>& opened) {
    if (!opened->socket) return end(opened->failure);
    opened_ = opened;
    // CAF closes the socket from here on.
    const int fd = opened->socket.release();
    if (opened->tls) {
      add_scribe(caf::make_counted<tls_scribe>(backend(), fd, opened));
    } else {
      add_scribe(fd);
    }
    handle_ = net::conn_hdl_from_socket(fd);
    configure_read(handle_, caf::io::receive_policy::at_most(wire_read_size));
    ack_writes(handle_, true);
    if (!unsent_.empty()) put(std::exchange(unsent_, {}));
  }

  void put(const std::string& bytes) {
    if (!opened_) {
      unsent_ += bytes;
    } else if (valid(handle_)) {
      write(handle_, bytes.size(), bytes.data());
      in_buffer_ += bytes.size();
      flush(handle_);
    }
  }

  void take(std::string_view bytes) {
    frames_.feed(bytes, [this](std::string_view frame, bool is_whole) {
      has_spoken_ = true;
      too_long_ = too_long_ || !is_whole;
      if (!too_long_) news_(outside::wire{number_, outside::wire::frame, std::string(frame)});
    });
    if (!has_spoken_) greeting_size_ += bytes.size();
    if (too_long_ || greeting_size_ > longest_greeting) end("it sent a frame that is too long");
  }

  void end(std::string cause) {
    news_(outside::wire{number_, outside::wire::closed, std::move(cause)});
    hang_up();
  }

  /// A refusal should arrive, but a peer that does not read must not keep the socket open.
  void close_once_sent() {
    if (in_buffer_ == 0 || std::exchange(closing_, true)) return hang_up();
    delayed_send(this, farewell_limit, caf::close_atom::value);
  }

  /// CAF would wait for ever to send the rest to a peer that is frozen or cut off.
  void hang_up() {
    if (valid(handle_)) shutdown(static_cast<int>(handle_.id()), SHUT_RDWR);
    quit();
  }

  std::uint64_t number_;
  inlet news_;
  std::shared_ptr<opened_socket> opened_;
  caf::io::connection_handle handle_;
  std::string unsent_;
  process::line_buffer frames_{longest_frame};
  std::size_t greeting_size_ = 0;
  bool has_spoken_ = false;
  bool too_long_ = false;
  std::uint64_t in_buffer_ = 0;
  bool closing_ = false;
};

}  // namespace

caf::actor spawn_frame_broker(caf::actor_system& system, std::uint64_t number, inlet news) {
  caf::actor_config config(&system.middleman().backend());
  return system.spawn_class<frame_broker, caf::no_spawn_options>(config, number, std::move(news));
}

std::string take_tls_error() {
  const auto code = ERR_peek_error();
  if (code == 0) return {};
  ERR_clear_error();
  const char* reason = ERR_reason_error_string(code);
  if (reason == nullptr || ERR_GET_REASON(code) == SSL_R_UNEXPECTED_EOF_WHILE_READING) return {};
  return std::string("TLS failed (") + reason +
         "); both ends need a [tls] table with certificates from one authority";
}

}  // namespace troupe
