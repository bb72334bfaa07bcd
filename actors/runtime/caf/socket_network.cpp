#include <sys/socket.h>

#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/io/middleman.hpp>
#include <caf/openssl/manager.hpp>
#include <caf/send.hpp>
#include <shared_mutex>
#include <thread>

#include "actors/runtime/caf/frame_batch.hpp"
#include "actors/runtime/caf/frame_broker.hpp"
#include "actors/runtime/network.hpp"

namespace troupe {
namespace {

constexpr duration dial_limit = std::chrono::seconds(3);

class broker_connection : public connection {
 public:
  explicit broker_connection(caf::actor broker) : broker_(std::move(broker)) {}
  ~broker_connection() override {
    if (frame_batch::current != nullptr) frame_batch::current->flush();
    caf::anon_send(broker_, caf::close_atom::value);
  }

  void send(std::string frame, bool) override {
    if (frame_batch::current == nullptr) return caf::anon_send(broker_, std::move(frame));
    frame_batch::current->add(broker_, frame);
  }

  void adopt(const std::shared_ptr<opened_socket>& opened) { caf::anon_send(broker_, opened); }

 private:
  caf::actor broker_;
};

caf::actor_system_config& with_io(caf::actor_system_config& config, const std::optional<tls_spec>& tls) {
  config.set("scheduler.policy", caf::atom("sharing"));
  config.set("scheduler.max-threads", 1);
  config.load<caf::io::middleman>();
  if (!tls) return config;
  config.load<caf::openssl::manager>();
  config.openssl_cafile = tls->ca;
  config.openssl_certificate = tls->certificate;
  config.openssl_key = tls->key;
  return config;
}

class caf_network : public socket_network {
 public:
  explicit caf_network(const std::optional<tls_spec>& tls)
      : secure_(tls.has_value()), system_(with_io(config_, tls)) {}

  ~caf_network() override {
    if (acceptor_.joinable()) {
      shutdown(listener_.get(), SHUT_RDWR);
      acceptor_.join();
    }
    const std::unique_lock guard(diallers_->mutex);
    diallers_->open = false;
  }

  /// Nothing can interrupt a name look-up, so nobody waits for the thread.
  std::shared_ptr<connection> dial(const node_spec& node, const std::optional<tls_spec>& /*tls*/,
                                   std::uint64_t number, inlet news) override {
    auto made = std::make_shared<broker_connection>(spawn_frame_broker(system_, number, std::move(news)));
    std::thread([this, gate = diallers_, weak = std::weak_ptr(made), address = node.address,
                 plain = !secure_] {
      const auto opened = std::make_shared<opened_socket>();
      try {
        opened->socket = sockets::connect_to(address, plain, dial_limit);
      } catch (const std::exception& failure) {
        opened->failure = failure.what();
      }
      const std::shared_lock guard(gate->mutex);
      if (!gate->open || weak.expired()) return;
      prepare(*opened, false);
      if (const auto wanted = weak.lock()) wanted->adopt(opened);
    }).detach();
    return made;
  }

  host_port bind(const host_port& address) override {
    auto bound = address;
    listener_ = sockets::bind_to(bound, !secure_);
    return bound;
  }

  void listen(inlet news) override {
    if (::listen(listener_.get(), SOMAXCONN) != 0)
      throw std::system_error(errno, std::generic_category(), "listen");
    acceptor_ = std::thread([this, news = std::move(news)] {
      std::string peer;
      for (std::uint64_t number = 1;; ++number) {
        const auto opened =
            std::make_shared<opened_socket>(opened_socket{sockets::accept_from(listener_, peer)});
        if (!opened->socket) return;
        prepare(*opened, true);
        const auto made = std::make_shared<broker_connection>(spawn_frame_broker(system_, number, news));
        news(outside::wire{number, outside::wire::opened, peer, made});
        made->adopt(opened);
      }
    });
  }

 private:
  struct dial_gate {
    std::shared_mutex mutex;
    bool open = true;
  };

  /// A dialled socket still blocks, so its handshake ends here. On the multiplexer it would spin while it
  /// waits.
  void prepare(opened_socket& opened, bool accepted) {
    if (!opened.socket) return;
    if (secure_) {
      const auto began = std::chrono::steady_clock::now();
      try {
        opened.tls = caf::openssl::make_session(system_, opened.socket.get(), accepted);
        opened.failure = take_tls_error();
      } catch (const std::exception& failure) {
        opened.failure = failure.what();
      }
      const bool timed_out = std::chrono::steady_clock::now() - began >= dial_limit;
      if (!opened.tls || timed_out) {
        if (opened.failure.empty())
          opened.failure =
              timed_out ? "it does not answer" : "it ended the TLS handshake; does it have a [tls] table?";
        opened.socket = {};
        return;
      }
    }
    sockets::make_nonblocking(opened.socket);
  }

  bool secure_;
  caf::actor_system_config config_;
  caf::actor_system system_;
  std::shared_ptr<dial_gate> diallers_ = std::make_shared<dial_gate>();
  sockets::owned_fd listener_;
  std::thread acceptor_;
};

}  // namespace

std::shared_ptr<socket_network> make_socket_network(const std::optional<tls_spec>& tls) {
  return std::make_shared<caf_network>(tls);
}

}  // namespace troupe
