// The floor for locking alone: a thread for each slot, one mutex, and no record.
// Usage: mutex_floor SLOTS HOLD_MS. Prints the median hand-over in seconds.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

int main(int count, char** arguments) {
  if (count != 3) return 2;
  using clock = std::chrono::steady_clock;
  const std::chrono::milliseconds hold(std::stoi(arguments[2]));
  std::mutex instrument;
  std::vector<std::chrono::duration<double>> hand_overs;
  auto released = clock::now();
  {
    std::vector<std::jthread> slots(std::stoul(arguments[1]));
    for (auto& slot : slots) {
      slot = std::jthread([&] {
        const std::lock_guard guard(instrument);
        hand_overs.emplace_back(clock::now() - released);
        std::this_thread::sleep_for(hold);
        released = clock::now();
      });
    }
  }
  std::sort(hand_overs.begin(), hand_overs.end());
  std::cout << hand_overs.at(hand_overs.size() / 2).count() << '\n';
}
