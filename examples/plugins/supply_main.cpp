// A `process` plugin: a pretend power supply with a resistor across it. See docs/plugins.md.
//
// It needs no threads. An action that lasts until it is stopped is just a request that is answered later.

#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>
#include <set>
#include <stdexcept>
#include <string>

namespace {

using nlohmann::json;

void send(const json& message) {
  std::cout << message << '\n' << std::flush;
}

class supply {
 public:
  /// The result, or null if the request stays open or needs no reply.
  json handle(const json& request) {
    const int id = request.at("id");
    const std::string type = request.at("type");
    if (type == "run") return run(id, request.at("action"), request.at("inputs"));
    // A stop may cross the reply, and is then ignored.
    if (type == "stop") return watchers_.erase(id) != 0 ? json{{"peak_amps", peak_amps_}} : json();
    if (type == "init") load_ohms_ = request.at("config").at("load_ohms");
    volts_ = 0;  // Both init and cleanup leave the output off.
    return json::object();
  }

 private:
  json run(int id, const std::string& action, const json& inputs) {
    if (action == "set") {
      volts_ = inputs.at("volts");
      peak_amps_ = std::max(peak_amps_, amps());
      send({{"id", id}, {"log", "output set to " + json(volts_).dump() + " V"}});
      return json::object();
    }
    if (action == "measure") return {{"volts", volts_}, {"amps", amps()}};
    if (action == "watch") {
      peak_amps_ = amps();
      watchers_.insert(id);
      return {};
    }
    throw std::invalid_argument("unknown action '" + action + "'; use set, measure or watch");
  }

  double amps() const { return volts_ / load_ohms_; }

  double load_ohms_ = 1;
  double volts_ = 0;
  double peak_amps_ = 0;
  std::set<int> watchers_;
};

}  // namespace

int main() {
  supply instrument;
  for (std::string line; std::getline(std::cin, line);) {
    const auto request = json::parse(line);
    try {
      const auto result = instrument.handle(request);
      if (!result.is_null()) send({{"id", request.at("id")}, {"result", result}});
    } catch (const std::exception& fault) {
      send({{"id", request.at("id")}, {"error", fault.what()}});
    }
  }
}
