// Each fast kernel's cost for a row, beside that of its exponentials alone. Prints the rows of a table.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <random>
#include <vector>

#include "kernels/likelihood.hpp"

using namespace relistan;

constexpr int kRows = 18816, kPatterns = 96, kSites = 200;
volatile double sink;

// The least of many short runs, as other work on the machine can only add time.
template <typename Work>
double nanoseconds(Work work) {
  double least = 1e300;
  for (int run = 0; run < 30; ++run) {
    const auto began = std::clock();
    for (int repeat = 0; repeat < 20; ++repeat) sink = work();
    least = std::min(least, 1e9 * (std::clock() - began) / CLOCKS_PER_SEC / 20 / kRows);
  }
  return least;
}

RELISTAN_SCHEDULED double exponentials() {
  Lanes sum{}, x = all(sink * 1e-300);
  for (int i = 0; i < kRows / kLanes; ++i) sum += exponential(x += 1e-4);
  return total(sum);
}

int main() {
  std::mt19937 random(1);
  std::vector<double> log_time(kRows), shift(kPatterns, 1.5), effect(kSites), by_shift(kPatterns), by_effect(kSites);
  std::vector<int> pattern(kRows), site(kRows);
  for (int i = 0; i < kRows; ++i)
    log_time[i] = 0.5 + random() % 1000 / 800.0, pattern[i] = 1 + random() % kPatterns, site[i] = 1 + random() % kSites;
  const double form[] = {0.2, 1.8, 10, 0.6};
  double by_form[4] = {};
  const double one = nanoseconds(exponentials);
  const char* names[] = {"Weibull", "Lognormal", "Loglogistic"};
  for (const int mixed : {0, 1})
    for (int law = 1; law <= 3; ++law) {
      const double cost = nanoseconds([&] {
        return log_lik(law, mixed, false, {log_time.data(), pattern.data(), site.data()}, 0, kRows, 1,
                       {shift.data(), nullptr, effect.data(), form},
                       {by_shift.data(), nullptr, by_effect.data(), by_form});
      });
      const int count = 1 + 2 * mixed;
      std::printf("%s%s,%.1f,%d,%.1f\n", names[law - 1], mixed ? " mixture" : "", cost, count, count * one);
    }
}
