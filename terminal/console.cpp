#include "terminal/console.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <mutex>
#include <system_error>

#include "records/background_writer.hpp"
#include "terminal/capabilities.hpp"
#include "terminal/event_lines.hpp"
#include "terminal/keyboard.hpp"
#include "terminal/line_backlog.hpp"
#include "terminal/screen.hpp"

namespace troupe::terminal {
namespace {

constexpr std::size_t backlog_bytes = 4 << 20;
constexpr duration frame_interval = std::chrono::milliseconds(100);
constexpr duration closing_patience = std::chrono::seconds(2);

duration monotonic_now() {
  return std::chrono::steady_clock::now().time_since_epoch();
}

class console : public event_sink {
 public:
  explicit console(console_options options)
      : options_(std::move(options)),
        live_(!options_.quiet && can_redraw(options_.output_fd)),
        paint_{wants_colour(options_.output_fd)},
        writer_(options_.output_fd),
        wake_fd_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (wake_fd_ < 0) throw std::system_error(errno, std::generic_category(), "cannot open the console");
    if (live_) {
      screen_ = std::make_unique<live_screen>(paint_);
    } else {
      screen_ = std::make_unique<plain_screen>(paint_);
    }
    if (options_.interactive) keyboard_.emplace(options_.input_fd);
    thread_ = thread_without_signals([this] { serve(); });
  }

  ~console() override {
    close();
    ::close(wake_fd_);
  }

  void write(const event& happened) override {
    const auto unless_quiet = live_ ? verbosity::beside_live_lines : verbosity::everything;
    const auto text = event_text(happened, options_.quiet ? verbosity::quiet : unless_quiet, paint_);
    run_is_over_ = run_is_over_ || happened.kind == event_kind::run_finished;
    if (text.empty() && !live_ && !options_.interactive) return;
    const std::lock_guard lock(mutex_);
    if (!text.empty()) backlog_.add(text, happened.level != severity::info);
    const bool changed = (live_ || options_.interactive) && fixture_.apply(happened);
    if (options_.interactive && happened.job)
      prompts_.apply(happened, fixture_.serial_in(happened.job.slot), monotonic_now());
    unflushed_ = unflushed_ || changed || !text.empty();
  }

  void flush() override {
    if (run_is_over_) return close();
    const std::lock_guard lock(mutex_);
    if (std::exchange(unflushed_, false) && !std::exchange(stale_, true)) ::eventfd_write(wake_fd_, 1);
  }

 private:
  void close() {
    if (!thread_.joinable()) return;
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    ::eventfd_write(wake_fd_, 1);
    thread_.join();
    keyboard_.reset();
    draw(monotonic_now());
    writer_.catch_up(closing_patience);
  }

  /// The console's thread. It sleeps until there is a key, a flush, or a countdown to move.
  void serve() {
    std::unique_lock lock(mutex_);
    while (!closing_) {
      const auto now = monotonic_now();
      read_keys(now);
      if (auto answer = prompts_.settle(now)) {
        stale_ = true;
        lock.unlock();
        options_.answer(std::move(answer->prompt_id), std::move(answer->button), std::move(answer->values));
        lock.lock();
        continue;
      }
      if (const auto due = drawing_due(); due && now >= *due) {
        drawn_at_ = now;
        if (writer_.catch_up(duration::zero())) draw(now);
      }
      const auto due =
          std::min(drawing_due().value_or(duration::max()), prompts_.due().value_or(duration::max()));
      lock.unlock();
      sleep_until(due);
      lock.lock();
    }
  }

  std::optional<duration> drawing_due() const {
    constexpr duration countdown_interval = std::chrono::milliseconds(500);
    if (stale_) return drawn_at_ + frame_interval;
    const auto* open = prompts_.current();
    const bool counts_down = live_ && open != nullptr && open->deadline;
    if (counts_down || (open != nullptr && !has_keyboard_)) return drawn_at_ + countdown_interval;
    return {};
  }

  void sleep_until(duration due) {
    const auto wait = std::chrono::ceil<std::chrono::milliseconds>(due - monotonic_now()).count();
    std::array<pollfd, 2> sources{{{wake_fd_, POLLIN, 0}, {keyboard_ ? keyboard_->claim() : -1, POLLIN, 0}}};
    ::poll(sources.data(), sources.size(), due == duration::max() ? -1 : std::max(0, static_cast<int>(wait)));
    eventfd_t wakes = 0;
    ::eventfd_read(wake_fd_, &wakes);
  }

  /// Keys are read even between prompts, so that a scan that began too early is known for one.
  void read_keys(duration now) {
    if (!keyboard_) return;
    has_keyboard_ = keyboard_->claim() >= 0;
    const auto keys = decoder_.decode(keyboard_->read(), now);
    if (keys.empty()) return;
    // The write that showed the prompt may be only just returning.
    if (prompt_in_transit_) prompt_in_transit_ = !writer_.catch_up(std::chrono::milliseconds(50));
    for (const auto& typed : keys) {
      if (prompt_in_transit_) {
        prompts_.discard(typed, now);
      } else {
        prompts_.type(typed, now);
      }
    }
    stale_ = stale_ || prompts_.is_shown();
  }

  void draw(duration now) {
    scene next{.scrolled = backlog_.take(),
               .fixture = fixture_,
               .prompts = prompts_,
               .now = now,
               .is_last = closing_};
    if (winsize size{};
        ::ioctl(options_.output_fd, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0) {
      next.rows = size.ws_row;
      next.columns = size.ws_col;
    }
    writer_.send(screen_->draw(next));
    prompt_in_transit_ = prompts_.current() != nullptr && !prompts_.is_shown();
    prompts_.mark_shown();
    stale_ = false;
  }

  const console_options options_;
  const bool live_;
  const palette paint_;
  background_writer writer_;
  const int wake_fd_;
  bool run_is_over_ = false;

  // Used only by the console's thread, for as long as that runs.
  std::unique_ptr<screen> screen_;
  std::optional<keyboard> keyboard_;
  key_decoder decoder_;
  duration drawn_at_{};
  bool has_keyboard_ = false;
  bool prompt_in_transit_ = false;

  std::mutex mutex_;
  fixture_model fixture_;
  prompt_queue prompts_;
  line_backlog backlog_{backlog_bytes};
  bool unflushed_ = false;
  bool stale_ = false;
  bool closing_ = false;

  std::thread thread_;
};

}  // namespace
}  // namespace troupe::terminal

std::unique_ptr<troupe::event_sink> troupe::open_console(console_options options) {
  return std::make_unique<terminal::console>(std::move(options));
}
