#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>
#include <thread>

#include "service/server/client_link.hpp"

namespace troupe::http {

/// Accepts connections and gives each a thread, so that no client waits for another. When there are too
/// many, the oldest of those that are only waiting make room for the newest.
class listener {
 public:
  /// Takes the port, or any free one for 0. Throws std::runtime_error with the cause alone.
  listener(const std::string& address, int port, tls_context tls);
  /// Ends every wait on a client, and joins the threads.
  ~listener();

  int port() const;
  void start(std::function<void(client_link&)> serve);

 private:
  struct client {
    client(owned_fd socket, const tls_context& tls, const stop_notice& stop)
        : link(std::move(socket), tls, stop) {}

    client_link link;
    moment accepted = moment::clock::now();
    bool is_cut = false;
    std::thread thread;
  };

  void accept_clients();
  bool admit_next();
  void make_room();
  void attend(std::list<client>::iterator one);

  owned_fd socket_;
  tls_context tls_;
  stop_notice stop_;
  std::function<void(client_link&)> serve_;
  std::thread acceptor_;

  std::mutex mutex_;
  std::condition_variable client_gone_;
  /// Oldest first.
  std::list<client> clients_;
  /// A thread cannot join itself, so each that ends joins the one that ended before it.
  std::thread last_ended_;
};

}  // namespace troupe::http
