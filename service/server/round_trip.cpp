#include "service/server/round_trip.hpp"

#include <fmt/format.h>
#include <httplib.h>

namespace troupe::http {
namespace {

/// From the connection to the end of the head, the TLS handshake included.
constexpr auto head_patience = std::chrono::seconds(10);

const httplib::Headers& safe_headers() {
  static const httplib::Headers headers{
      {"Content-Security-Policy",
       "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
       "form-action 'none'; frame-ancestors 'none'"},
      {"Cross-Origin-Resource-Policy", "same-origin"},
      {"X-Content-Type-Options", "nosniff"},
      {"Referrer-Policy", "same-origin"},
      {"Cache-Control", "no-store"}};
  return headers;
}

/// What the library takes for a socket: a head that has been checked, and then the link.
class checked_stream : public httplib::Stream {
 public:
  explicit checked_stream(client_link& link) : link_(link) {}

  /// Empty if the client sent nothing. Throws `rejection`.
  std::optional<request_head> read_head() {
    const auto deadline = moment::clock::now() + head_patience;
    head_reader reader;
    while (fill(std::min(deadline, moment::clock::now() + client_patience))) {
      if (!reader.take(unread_)) continue;
      replace_input(reader.head().text + std::string(unread_));
      return std::move(reader.head());
    }
    if (reader.has_begun()) throw rejection{408, "the request did not arrive in time"};
    return {};
  }

  void replace_input(std::string text) {
    buffer_ = std::move(text);
    unread_ = buffer_;
  }

  /// Lets the library read about so many bytes more from the link. It would keep the line that begins a
  /// chunk, and the trailers, at any length.
  void allow(std::size_t bytes) { allowance_ = bytes; }

  ssize_t read(char* into, std::size_t size) override {
    if (unread_.empty()) {
      if (allowance_ == 0 || !fill(moment::clock::now() + client_patience)) return -1;
      allowance_ -= std::min(allowance_, unread_.size());
    }
    const auto count = unread_.copy(into, size);
    unread_.remove_prefix(count);
    return static_cast<ssize_t>(count);
  }

  ssize_t write(const char* bytes, std::size_t size) override {
    return link_.write({bytes, size}) ? static_cast<ssize_t>(size) : -1;
  }

  // `read` and `write` do their own waiting, and the server asks the link for its address.
  bool is_readable() const override { return true; }
  bool is_writable() const override { return true; }
  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  socket_t socket() const override { return link_.descriptor(); }

 private:
  bool fill(moment deadline) {
    buffer_.resize(16U << 10U);
    unread_ = {buffer_.data(), link_.read(buffer_, deadline)};
    return !unread_.empty();
  }

  client_link& link_;
  std::string buffer_;
  std::string_view unread_;
  std::size_t allowance_ = 0;
};

void send_error(httplib::Response& out, const rejection& refused) {
  out.status = refused.status;
  out.headers = safe_headers();
  if (refused.status == 401) out.set_header("WWW-Authenticate", "Bearer");
  out.set_content(to_text({{"error", refused.message}}), "application/json");
}

void send_file(const response& answer, const std::string& range_header, httplib::Response& out) {
  const auto file = std::make_shared<std::ifstream>(answer.file, std::ios::binary | std::ios::ate);
  if (!*file) throw rejection{404, "the file cannot be read"};
  const auto size = static_cast<std::uint64_t>(file->tellg());
  if (size == 0) return out.set_content("", answer.content_type);
  const auto asked = range_within(range_header, size);
  const auto part = asked.value_or(byte_range{0, size});
  if (asked) {
    out.status = 206;
    out.set_header("Content-Range",
                   fmt::format("bytes {}-{}/{}", part.first, part.first + part.length - 1, size));
  }
  out.set_header("Accept-Ranges", "bytes");
  const auto provide = [file, part](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
    std::string piece(std::min<std::size_t>(length, 64U << 10U), '\0');
    file->seekg(static_cast<std::streamoff>(part.first + offset));
    return file->read(piece.data(), std::ssize(piece)) && sink.write(piece.data(), piece.size());
  };
  out.set_content_provider(part.length, answer.content_type, provide);
}

void send_stream(const response& answer, const client_link& link, httplib::Response& out) {
  const auto provide = [next = answer.stream, &link](std::size_t /*offset*/, httplib::DataSink& sink) {
    if (link.has_left()) return false;
    std::string piece;
    const bool goes_on = next(piece);
    if (!piece.empty() && !sink.write(piece.data(), piece.size())) return false;
    if (!goes_on) sink.done();
    return true;
  };
  out.set_chunked_content_provider(answer.content_type, provide);
}

/// The library reads the headers, decodes the body and frames the answer. Its own listener is not used, since
/// a few slow clients would hold all of its threads.
class round_trip : public httplib::Server {
 public:
  round_trip(client_link& link, const std::function<response(const arrival&)>& respond)
      : link_(link), stream_(link), respond_(respond) {
    // Without a socket here, the library takes itself for stopped and sends no file or stream.
    svr_sock_ = link.descriptor();
    set_default_headers(safe_headers());
    set_error_handler(Handler([](const httplib::Request&, httplib::Response& out) {
      if (!out.has_header("Content-Type")) send_error(out, {out.status, "the request is not valid HTTP"});
    }));
  }

  void run() {
    try {
      auto head = stream_.read_head();
      if (!head) return;
      head_ = std::move(*head);
    } catch (const rejection& refused) {
      refused_ = refused;
      stream_.replace_input("GET / HTTP/1.1\r\n\r\n");
    }
    const auto with_body = [this](const httplib::Request& in, httplib::Response& out,
                                  const httplib::ContentReader& reader) { answer(in, out, &reader); };
    if (head_.method == "POST") {
      Post("/", with_body);
    } else if (head_.method == "PUT") {
      Put("/", with_body);
    } else {
      set_pre_routing_handler([this](const httplib::Request& in, httplib::Response& out) {
        answer(in, out, nullptr);
        return HandlerResponse::Handled;
      });
    }
    hand_to_library(*this);
  }

 private:
  /// A template, to choose between the signatures of cpp-httplib 0.11 and 0.18.
  template <class Self>
  static void hand_to_library(Self& self) {
    bool closed = false;
    if constexpr (requires { self.process_request(self.stream_, true, closed, nullptr); }) {
      self.process_request(self.stream_, true, closed, nullptr);
    } else {
      self.process_request(self.stream_, "", 0, "", 0, true, closed, nullptr);
    }
  }

  void answer(const httplib::Request& in, httplib::Response& out, const httplib::ContentReader* reader) {
    if (refused_) return send_error(out, *refused_);
    const auto header = [&](const char* name) {
      return in.has_header(name) ? std::optional(in.get_header_value(name)) : std::nullopt;
    };
    const auto body = [&](std::size_t limit) {
      return reader == nullptr ? "" : read_body(in, *reader, limit);
    };
    try {
      const auto given = respond_({link_, head_, header, body});
      out.status = given.status;
      for (const auto& [name, value] : given.headers) {
        out.headers.erase(name);
        out.set_header(name, value);
      }
      if (given.stream) return send_stream(given, link_, out);
      if (!given.file.empty()) return send_file(given, head_.range, out);
      out.set_content(given.body, given.content_type);
    } catch (const rejection& refused) {
      send_error(out, refused);
    } catch (const std::exception& failure) {
      send_error(out, {500, failure.what()});
    }
  }

  /// The library's own limit misses bodies that are chunked or compressed.
  std::string read_body(const httplib::Request& in, const httplib::ContentReader& reader, std::size_t limit) {
    if (in.is_multipart_form_data()) throw rejection{415, "send the body as JSON"};
    if (!in.has_header("Content-Length") && !in.has_header("Transfer-Encoding")) return {};
    // The rest is for the framing of chunks.
    stream_.allow(2 * limit);
    std::string text;
    const bool is_whole = reader(
        [&](const char* bytes, std::size_t count) { return text.append(bytes, count).size() <= limit; });
    if (text.size() > limit) throw rejection{413, fmt::format("the body is over {} kB", limit >> 10U)};
    if (!is_whole) throw rejection{400, "the body could not be read"};
    return text;
  }

  client_link& link_;
  checked_stream stream_;
  const std::function<response(const arrival&)>& respond_;
  request_head head_;
  std::optional<rejection> refused_;
};

}  // namespace

void serve_round_trip(client_link& link, const std::function<response(const arrival&)>& respond) {
  round_trip(link, respond).run();
}

}  // namespace troupe::http
