#pragma once

#include <future>

#include "actors/runtime/runtime.hpp"
#include "service/state/bulletin.hpp"

namespace troupe::service {

/// All that the routes have of the running line: the views that it publishes, and a way to send it orders.
struct line_link {
  const bulletin* news = nullptr;
  inlet fixture;
  inlet plan_watch;
  /// The time since the service began.
  std::function<duration()> now;

  bulletin::view latest() const { return news->latest(); }

  /// The same, once a change to the plan's files has been noticed.
  bulletin::view after_a_look() const {
    give(plan_watch, order::look{}, std::chrono::seconds(2));
    return latest();
  }

  /// Empty if no receipt came in time. The order may then still be carried out.
  template <class Order>
  static std::optional<order::receipt> give(const inlet& to, Order order, duration patience) {
    auto given = std::make_shared<std::promise<order::receipt>>();
    auto receipt = given->get_future();
    order.from.answer = [given = std::move(given)](const order::receipt& result) {
      given->set_value(result);
    };
    to(std::move(order));
    if (receipt.wait_for(patience) != std::future_status::ready) return {};
    try {
      return receipt.get();
    } catch (const std::future_error&) {
      return order::receipt{order::objection::stopping, "the service is stopping"};
    }
  }
};

}  // namespace troupe::service
