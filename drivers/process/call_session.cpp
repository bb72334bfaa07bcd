#include "drivers/process/call_session.hpp"

#include "drivers/process/io_loop.hpp"

namespace troupe::process {
namespace {

class session_driver : public driver {
 public:
  session_driver(std::shared_ptr<call_session> session, std::shared_ptr<void> kept)
      : session_(std::move(session)), kept_(std::move(kept)) {}

  ~session_driver() override {
    if (!is_used_) return;
    io_loop::shared().post([session = std::move(session_)] { session->close(); });
  }

  void start(call_id id, const call_request& request) override {
    is_used_ = true;
    io_loop::shared().post(
        [session = session_, id, copy = request]() mutable { session->start(id, std::move(copy)); });
  }

  void stop(call_id id) override {
    io_loop::shared().post([session = session_, id] { session->stop(id); });
  }

  void kill(call_id id) override {
    io_loop::shared().post([session = session_, id] { session->kill(id); });
  }

  void tell(call_id id, const json& news) override {
    io_loop::shared().post([session = session_, id, news] { session->tell(id, news); });
  }

 private:
  std::shared_ptr<call_session> session_;
  std::shared_ptr<void> kept_;
  bool is_used_ = false;
};

}  // namespace

std::unique_ptr<driver> drive(std::shared_ptr<call_session> session, std::shared_ptr<void> kept) {
  return std::make_unique<session_driver>(std::move(session), std::move(kept));
}

}  // namespace troupe::process
